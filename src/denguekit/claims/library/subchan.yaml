# What Subchan, Fitria and Syafii state, in our words. A claim that ends in "-corrected" is our
# reading of what was meant. An error may come from the typesetting, or from our copy of the text.
format: 1
title: The claims of Subchan, Fitria and Syafii
source: >-
  Modeling and stability analysis of dengue spreading with vector classification on aquatic and
  adult stages (2017)
model: subchan

definitions:
  # The paper names the coefficients k1 to k6 without printing them. The characteristic polynomial
  # at the disease-free equilibrium is (x + mu1)(x + mu2)(x + mu4)(x + eta + mu3)(x^2 + u x + v).
  u: beta1 + gamma + mu5
  v: (beta1 + gamma)*mu5*(1 - R0^2)
  e1: mu1 + mu2 + mu4 + eta + mu3
  e2: mu1*mu2 + mu1*mu4 + mu2*mu4 + (mu1 + mu2 + mu4)*(eta + mu3)
  e3: mu1*mu2*mu4 + (mu1*mu2 + mu1*mu4 + mu2*mu4)*(eta + mu3)
  e4: mu1*mu2*mu4*(eta + mu3)
  k1: e1 + u
  k2: e2 + e1*u + v
  k3: e3 + e2*u + e1*v
  k4: e4 + e3*u + e2*v
  k5: e4*u + e3*v
  k6: e4*v
  # Its Routh array. It uses l3 and m3 without defining them: they are k6 and 0.
  l1: (k1*k2 - k3)/k1
  l2: (k1*k4 - k5)/k1
  m1: (l1*k3 - k1*l2)/l1
  m2: (l1*k5 - k1*k6)/l1
  n1: (m1*l2 - l1*m2)/m1
  n2: k6
  five_conditions: k1 > 0 and k1*k2 > k3 and l1*k3 > k1*l2 and m1*l2 > l1*m2 and n1*m2 > m1*n2

claims:
  - id: free-state
    about: The disease-free equilibrium.
    equilibrium: {S_h: b1/mu1, I_h: 0, R_h: 0, A_v: b2/(eta + mu3), S_v: eta*b2/(mu4*(eta + mu3)), I_v: 0}
  - id: endemic-state
    about: Five parts of the endemic equilibrium.
    equilibrium:
      I_v: >-
        (b2*eta*alpha2*alpha1*b1 - (eta + mu3)*(mu5*mu4*beta1*mu1 + mu5*mu4*gamma*mu1))
        /((mu5*alpha2*alpha1*b1 + mu5*mu4*beta1*alpha1 + mu5*mu4*gamma*alpha1)*(eta + mu3))
      S_h: b1/(alpha1*I_v_star + mu1)
      I_h: alpha1*I_v_star*b1/((beta1 + gamma)*(alpha1*I_v_star + mu1))
      R_h: beta1*alpha1*I_v_star*b1/(mu2*(beta1 + gamma)*(alpha1*I_v_star + mu1))
      S_v: mu5*I_v_star*(beta1 + gamma)*(alpha1*I_v_star + mu1)/(alpha2*alpha1*I_v_star*b1)
  - id: endemic-aquatic
    about: The aquatic stage at the endemic equilibrium.
    equilibrium:
      A_v: (mu5*alpha2*alpha1*I_v_star*b1 + mu4*(beta1 + gamma)*(alpha1*I_v_star + mu1))/(eta*alpha2*alpha1*b1)
  - id: endemic-aquatic-corrected
    equilibrium:
      A_v: mu5*(alpha2*alpha1*I_v_star*b1 + mu4*(beta1 + gamma)*(alpha1*I_v_star + mu1))/(eta*alpha2*alpha1*b1)

  - id: r0-formula
    about: The basic reproduction number.
    r0: sqrt(alpha1*b1*alpha2*eta*b2/(mu1*mu5*mu4*(eta + mu3)*(beta1 + gamma)))
  - id: routh-hurwitz
    about: Five Routh-Hurwitz conditions make the disease-free equilibrium stable.
    statement: disease-free is locally stable
    when: five_conditions
  - id: routh-hurwitz-corrected
    about: The same with k6 > 0.
    statement: disease-free is locally stable
    when: five_conditions and k6 > 0
  - {id: stable-below-1, about: The disease-free equilibrium is stable when R0 < 1., statement: disease-free is locally stable, when: R0 < 1}
  - id: threshold-at-0
    about: The next sentence asks for R0 < 0, which would put the threshold at 0.
    statement: disease-free is unstable
    when: R0 > 0
  - {id: dies-out, about: Below the threshold dengue disappears., statement: disease-free is globally stable, when: R0 < 1}
  - {id: endemic-exists, about: Above the threshold there is an endemic equilibrium., statement: endemic exists, when: R0 > 1}
  - {id: endemic-stable, about: The endemic equilibrium is stable., statement: endemic is locally stable, when: R0 > 1}
  - {id: persists, about: At the values of Table 1 dengue always persists., statement: endemic is globally stable, values: given}
  - {id: rises-with-b1, statement: R0 increases with b1}
  - {id: rises-with-b2, statement: R0 increases with b2}
  - {id: rises-with-alpha1, statement: R0 increases with alpha1}
  - {id: rises-with-alpha2, statement: R0 increases with alpha2}

  - id: endemic-numbers
    about: The endemic equilibrium at the values of Table 1.
    equilibrium: {S_h: 18.5940, I_h: 6.4786, R_h: 32.3928, A_v: 2.1277, S_v: 32.2792, I_v: 10.4561}
  - {id: infected-peak, about: Infected people increase until day 20., peak: {of: I_h, time: 20, until: 200}}
  - {id: recovered-peak, about: The recovered increase until about day 90., peak: {of: R_h, time: 9e1, until: 200}}
  - {id: vector-peak, about: Susceptible mosquitoes increase until day 6., peak: {of: S_v, time: 6, until: 200}}
  - {id: aquatic-falls, about: The aquatic stage falls from the start., peak: {of: A_v, time: 0, until: 200}}
  - id: settled-by-day-90
    about: From day 90 the people are near the equilibrium. We allow a factor of 2.
    state: {S_h: [9.3, 37.2], I_h: [3.2, 13], R_h: [16.2, 64.8]}
    time: 90
  - id: aquatic-births
    about: The aquatic stage is said to fall because its birth rate is below eta.
    inequality: b2 < eta
    values: given
