# What Supriatna and Soewono state, in our words. A claim that ends in "-corrected" is our reading
# of what was meant. An error may come from the typesetting, or from our copy of the text.
format: 1
title: The claims of Supriatna and Soewono
source: Critical vaccination level for dengue fever disease transmission
model: supriatna

definitions:
  x: S_H/N_H
  y: I_H/N_H
  z: I_V/(A/mu_V)
  alpha: b*beta_H*A/(mu_V*N_H)
  beta: gamma_H + mu_H
  gamma: b*beta_V
  delta: mu_V
  Rs: alpha*gamma/(delta*beta)   # the paper's R*
  # The characteristic polynomial of Appendix 3, in the time alpha*t
  m: mu_H/alpha
  B: beta/alpha
  G: gamma*(1 - p)/alpha
  D: delta/alpha
  A0: B*m*(m + 1)*(G - B*D)*(m*G + B*D)
  A1: >-
    B^2*m*(m + 1)^2*(G - B*D) + m*(m*G + B*D)^2 + m^2*(G - B*D)^2 + B^3*m*D*(m + 1)^2
    + B*m*(G - B*D)*(m*G + B*D) + B*D*m*(m + 1)*(G - B*D)
  A2: (m*G + B*D)^2 + B*(m + 1)*(m^2*G + B*m*G + m*G + B^2*D)
  A3: B*(m + 1)*(m*G + B*D)

claims:
  - {id: equation-1, about: The mosquito total., derivative: {S_V + I_V: A - mu_V*(S_V + I_V)}}
  - id: equations-A1-A2
    about: The equations for the human proportions. Equations 5 and 10 are special cases.
    derivative: {x: mu_H*((1 - p) - x) - (1 - q)*alpha*x*z, y: (1 - q)*alpha*x*z - beta*y}
  - {id: free-state, about: The disease-free equilibria of equations 7 and 11 and 15., equilibrium: {x: 1 - p, I_H: 0, I_V: 0}}
  - id: equation-8
    about: The endemic equilibrium without vaccination.
    set: {p: 0, q: 0}
    at: endemic
    equilibrium:
      x: (mu_H*gamma + beta*delta)/(gamma*(mu_H + alpha))
      y: mu_H*(alpha*gamma - beta*delta)/(beta*gamma*(mu_H + alpha))
      z: mu_H*(alpha*gamma - beta*delta)/(alpha*(mu_H*gamma + beta*delta))
  - {id: r0-formula, about: Without vaccination R0 is the root of R*., set: {p: 0, q: 0}, r0: sqrt(Rs)}
  - {id: endemic-only-above, about: The endemic equilibrium needs R* > 1., set: {p: 0, q: 0}, statement: endemic does not exist, when: Rs < 1}
  - {id: free-global, about: When R* <= 1 dengue dies out., set: {p: 0, q: 0}, statement: disease-free is globally stable, when: Rs <= 1}
  - {id: free-unstable, about: When R* > 1 the disease-free equilibrium is unstable., set: {p: 0, q: 0}, statement: disease-free is unstable, when: Rs > 1}
  - {id: endemic-global, about: The endemic equilibrium is then globally stable., set: {p: 0, q: 0}, statement: endemic is globally stable, when: Rs > 1}

  - id: equation-12
    about: The endemic equilibrium when newborns are vaccinated.
    set: {q: 0}
    at: endemic
    equilibrium:
      x: (mu_H*gamma*(1 - p) + beta*delta)/(gamma*(mu_H + alpha))
      y: mu_H*(Rs*(1 - p) - 1)*beta*delta/(beta*gamma*(mu_H + alpha))
      z: mu_H*(Rs*(1 - p) - 1)*beta*delta/(alpha*(mu_H*gamma*(1 - p) + beta*delta))
  - {id: critical-p, about: The critical proportion of newborns., set: {q: 0}, threshold: {p: 1 - 1/Rs}}
  - {id: above-critical-p, about: Above the critical p dengue dies out., set: {q: 0}, statement: disease-free is globally stable, when: p >= 1 - 1/Rs}
  - {id: below-critical-p, about: Below the critical p dengue persists., set: {q: 0}, statement: endemic exists, when: p < 1 - 1/Rs}
  - id: r0-newborns
    about: Vaccinating newborns leaves R0 as it is. That is so for a first outbreak, before any are born.
    set: {q: 0}
    r0: sqrt(Rs)
  - {id: r0-newborns-corrected, set: {q: 0}, r0: sqrt((1 - p)*Rs)}

  - id: equation-16-x
    about: The susceptible proportion at the endemic equilibrium, under general vaccination.
    set: {p: 0}
    at: endemic
    equilibrium: {x: (mu_H + beta*delta)/(gamma*(mu_H + (1 - q)*alpha))}
  - id: equation-16
    about: The other two proportions at that equilibrium.
    set: {p: 0}
    at: endemic
    equilibrium:
      y: mu_H*((1 - q)*Rs - 1)*beta*delta/(beta*gamma*((1 - q)*alpha + mu_H))
      z: mu_H*((1 - q)*Rs - 1)*beta*delta/((1 - q)*alpha*(mu_H*gamma + beta*delta))
  - {id: critical-q, about: The critical proportion of all susceptibles., set: {p: 0}, threshold: {q: 1 - 1/Rs}}
  - id: equation-18
    about: The square of R0 under general vaccination, which Appendix 2 derives.
    set: {p: 0}
    convention: host-to-host
    r0: b^2*beta_H*beta_V*A/mu_V*(1 - q)/((gamma_H + mu_H)*mu_V*N_H)

  - id: appendix-1
    about: The endemic equilibrium under both strategies.
    at: endemic
    equilibrium:
      x: (gamma*mu_H*(1 - p) + beta*delta)/(gamma*(mu_H + (1 - q)*alpha))
      y: mu_H*((1 - q)*Rs*(1 - p) - 1)*beta*delta/(gamma*beta*((1 - q)*alpha + mu_H))
      z: mu_H*((1 - q)*Rs*(1 - p) - 1)*beta*delta/((1 - q)*alpha*(mu_H*gamma*(1 - p) + beta*delta))
  - {id: appendix-1-y, about: A step in the derivation of that equilibrium., equilibrium: {y: delta*z/(gamma*(1 - z))}}
  - {id: appendix-1-x, about: Another step in that derivation., at: endemic, equilibrium: {x: mu_H*(1 - p)/(mu_H + (1 - q)*alpha)}}
  - id: appendix-1-cases
    about: General vaccination is said to be the case p = 1. It would then have the equilibrium of equation 15.
    set: {p: 1}
    equilibrium: {x: 1, I_H: 0, I_V: 0}
  - id: appendix-3
    about: The coefficients of the characteristic polynomial are not negative above the critical p.
    set: {q: 0}
    inequality: A0 >= 0 and A1 >= 0 and A2 >= 0 and A3 >= 0
    when: p >= 1 - 1/Rs
  - id: appendix-3-corrected
    about: Below the critical p they are positive, and meet the Routh-Hurwitz condition.
    set: {q: 0}
    inequality: A0 > 0 and A1 > 0 and A2 > 0 and A3 > 0 and A1*A2 > A0*A3
    when: p < 1 - 1/Rs
  - id: appendix-3-stable
    about: So the endemic equilibrium is stable above the critical p.
    set: {q: 0}
    statement: endemic is locally stable
    when: p >= 1 - 1/Rs
  - {id: appendix-3-stable-corrected, set: {q: 0}, statement: endemic is locally stable, when: p < 1 - 1/Rs}

  # The paper prints no values for its figure. These claims are about its shape, at our values.
  - {id: figure-1a, about: A first outbreak within weeks (near day 12 in the paper)., peak: {of: y, time: [7, 21], until: 1000}}
  - {id: figure-1b, about: The next outbreak comes after day 4000., peak: {of: y, from: 1000, time: [4000, 6000], until: 10000}}
  - {id: figure-1c, about: Vaccinating newborns does not prevent the first outbreak., preset: newborns, peak: {of: y, value: [0.1, 1], until: 1000}}
  - {id: figure-1c-later, about: No other outbreak follows., preset: newborns, peak: {of: I_H, from: 1000, value: [0, 1e-6], until: 20000}}
  - {id: figure-1d, about: General vaccination leaves almost no outbreak., preset: everyone, peak: {of: y, value: [0, 0.011], until: 20000}}
