# What Porwal, Verma and Badshah state, in our words. A claim that ends in "-corrected" is our
# reading of what was meant. An error may come from the typesetting, or from our copy of the text.
format: 1
title: The claims of Porwal, Verma and Badshah
source: A mathematical model on dengue disease spread with vaccination (2016)
model: porwal

models:
  durations:   # Table 6.1 as it is labelled: four of its numbers are reciprocals
    based_on: porwal
    parameters: {mu_v: 1/0.1, mu_A: 1/0.25, mu_h: 1/0.00003858, gamma_h: 1/0.33}

definitions:
  eta: (mu_v + c_v)*(gamma_A + mu_A + d_A)/(Q_m*gamma_A)
  force_h: b*beta_mh*I_m/N_h   # the paper calls this gamma_h too
  force_v: b*beta_hm*I_h/N_h
  humans: S_h + I_h + R_h

claims:
  - id: equation-2.5
    about: The equation for susceptible mosquitoes, in 2.5 and again in 4.5.
    derivative: {S_m: gamma_A*A_v - (b*beta_hm*I_h/N_h*mu_v + c_v)*S_m}
  - id: equation-2.5-corrected
    derivative: {S_m: gamma_A*A_v - (b*beta_hm*I_h/N_h + mu_v + c_v)*S_m}
  - {id: constant-population, about: Section 2 takes the human population to be constant., derivative: {humans: 0}}
  - {id: lemma-3.1, about: No compartment becomes negative., statement: solutions stay positive}
  - id: lemma-3.1-condition
    about: Its proof keeps I_h positive only under this condition.
    inequality: -(gamma_h + mu_h + alpha_h) > 0

  - id: free-state
    about: The disease-free equilibrium, which exists when eta < 1.
    equilibrium:
      S_h: theta_h/(mu_h + p)
      I_h: 0
      R_h: p*theta_h/(mu_h*(p + mu_h))
      A_v: f*N_h*(1 - eta)
      S_m: gamma_A*f*N_h*(1 - eta)/(mu_v + c_v)
      I_m: 0
  - id: free-state-unique
    about: The paper finds one disease-free equilibrium.
    statement: disease-free is unique
  - id: endemic-state
    about: The relations at the endemic equilibrium.
    equilibrium:
      S_h: theta_h/(b*beta_mh*I_m_star/N_h + mu_h + p)
      I_h: b*beta_mh*I_m_star/N_h*S_h_star/(gamma_h + mu_h + alpha_h)
      R_h: (gamma_h*I_h_star + p*S_h_star)/mu_h
      A_v: Q_m*(S_m_star + I_m_star)/(Q_m*(S_m_star + I_m_star)/(f*N_h) + gamma_A + mu_A + d_A)
      S_m: gamma_A*A_v_star/(b*beta_hm*I_h_star/N_h + mu_v + c_v)
      I_m: b*beta_hm*I_h_star/N_h*S_m_star/(mu_v + c_v)

  - id: jacobian-row-1
    about: Row 1 of the Jacobian, reading its gamma_h as the force of infection.
    jacobian: {S_h: {S_h: force_h - mu_h - p, I_h: 0, R_h: 0, A_v: 0, S_m: 0, I_m: -b*beta_mh*S_h/N_h}}
  - id: jacobian-rows-2-3
    about: Rows 2 and 3, with each gamma_h in the meaning that fits.
    jacobian:
      I_h: {S_h: force_h, I_h: -(gamma_h + mu_h + alpha_h), R_h: 0, A_v: 0, S_m: 0, I_m: b*beta_mh*S_h/N_h}
      R_h: {S_h: p, I_h: gamma_h, R_h: -mu_h, A_v: 0, S_m: 0, I_m: 0}
  - id: jacobian-row-4
    about: Row 4, which has no birth terms.
    jacobian: {A_v: {S_h: 0, I_h: 0, R_h: 0, A_v: -(gamma_A + mu_A + alpha_A), S_m: 0, I_m: 0}}
  - id: jacobian-row-5
    about: Row 5.
    jacobian: {S_m: {S_h: 0, I_h: -b*beta_hm*S_m/N_h, R_h: 0, A_v: 0, S_m: -(force_h + mu_v + alpha_v), I_m: 0}}
  - id: jacobian-row-6
    about: Row 6.
    jacobian: {I_m: {S_h: 0, I_h: b*beta_hm*S_m/N_h, R_h: 0, A_v: 0, S_m: b*beta_mh*I_h/N_h, I_m: -(mu_v + c_v)}}
  - id: jacobian-corrected
    jacobian:
      S_h: {S_h: -force_h - mu_h - p}
      A_v:
        A_v: -Q_m*(S_m + I_m)/(f*N_h) - (gamma_A + mu_A + d_A)
        S_m: Q_m*(1 - A_v/(f*N_h))
        I_m: Q_m*(1 - A_v/(f*N_h))
      S_m: {A_v: gamma_A, S_m: -(force_v + mu_v + c_v)}
      I_m: {S_m: force_v}

  - id: r0-formula
    about: R0 in terms of the disease-free equilibrium.
    r0: sqrt(b^2*beta_hm*beta_mh*S_h*S_m/(N_h^2*(mu_v + c_v)*(gamma_h + mu_h + alpha_h)))
  - id: r0-last-formula
    about: The last formula for R0, as printed.
    r0: sqrt(b^2*beta_hm*beta_mh*theta_h*chi_A*f*(1 - h_0)/(N_h*(mu_v + delta)*(mu_v + c_v)*(gamma_h + mu_h + alpha_h)))
  - id: r0-last-formula-reread
    about: The same with gamma_A, eta and c_v for its three undefined symbols.
    r0: sqrt(b^2*beta_hm*beta_mh*theta_h*gamma_A*f*(1 - eta)/(N_h*(mu_v + c_v)^2*(gamma_h + mu_h + alpha_h)))
  - id: r0-last-formula-corrected
    r0: sqrt(b^2*beta_hm*beta_mh*theta_h*gamma_A*f*(1 - eta)/(N_h*(mu_h + p)*(mu_v + c_v)^2*(gamma_h + mu_h + alpha_h)))

  - {id: theorem-5.1-below, about: Theorem 5.1 below the threshold., statement: disease-free is locally stable, when: R0 < 1}
  - {id: theorem-5.1-above, about: Theorem 5.1 above the threshold., statement: disease-free is unstable, when: R0 > 1}
  - {id: vaccination, about: More vaccination lowers R0., statement: R0 decreases with p}
  - id: table-labels
    about: By the labels of Table 6.1, people would live 0.00003858 days. We read such rows as rates.
    model: durations
    inequality: 1/mu_h > 365
    values: given
  - id: figure-6.1
    about: Infections peak between days 20 and 30. The paper gives no initial conditions, so we use our own.
    peak: {of: I_h, time: [20, 30], until: 200}
