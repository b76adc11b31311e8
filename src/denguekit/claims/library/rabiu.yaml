# What Rabiu and Akinyemi state, in our words. A claim that ends in "-corrected" is our reading of
# what was meant. An error may come from the typesetting, or from our copy of the text.
format: 1
title: The claims of Rabiu and Akinyemi
source: Global analysis of dengue fever in a variable population
model: rabiu

models:
  printed:   # both forces of infection are over N_V
    based_on: rabiu
    definitions:
      N_V: S_V + E_V + I_V
      lambda_H: C_HV*(phi_V*E_V + I_V)/N_V
      lambda_V: C_HV*(phi_H*E_H + theta*phi_H*V_H + I_H)/N_V

definitions:
  N_V: S_V + E_V + I_V
  Q1: mu_H + sigma_H
  Q2: mu_H + eta_H + delta_H + tau_H
  Q3: mu_H + alpha_H + omega_H
  Q4: mu_V + sigma_V
  Q5: mu_V + delta_V
  D: Q2*Q3 - eta_H*omega_H
  A1: pi_H*mu_V*Q1*Q4*Q5*D
  A2: pi_V*mu_H*(sigma_V + phi_V*Q5)
  A3: pi_H*D + sigma_H*(theta*phi_H*eta_H + Q3)
  A3_corrected: phi_H*D + sigma_H*(theta*phi_H*eta_H + Q3)
  a1: mu_H*D + sigma_H*(Q3*(mu_H + tau_H) + eta_H*(mu_H + alpha_H))
  a2: mu_H*D
  phi_2H: theta*phi_H
  # The weights of Theorem 6. K is the common factor of K2 and K3.
  K: C_HV^2*pi_V*mu_H*(Q5*phi_V + sigma_V)/(mu_V*Q4*Q5*D)
  L_humans: (Q3 + phi_2H*eta_H)*I_H + (Q2*phi_2H + omega_H)*V_H
  L_vectors: C_HV*(Q5*phi_V + sigma_V)/(Q4*Q5)*E_V + C_HV/Q5*I_V

claims:
  - id: theorem-2-jacobian
    about: The partial derivatives in the proof of Theorem 2, for the four linear equations.
    jacobian:
      I_H: {S_H: 0, E_H: sigma_H, I_H: -Q2, V_H: omega_H, R_H: 0, S_V: 0, E_V: 0, I_V: 0}
      V_H: {S_H: 0, E_H: 0, I_H: eta_H, V_H: -Q3, R_H: 0, S_V: 0, E_V: 0, I_V: 0}
      R_H: {S_H: 0, E_H: 0, I_H: tau_H, V_H: alpha_H, R_H: -mu_H, S_V: 0, E_V: 0, I_V: 0}
      I_V: {S_H: 0, E_H: 0, I_H: 0, V_H: 0, R_H: 0, S_V: 0, E_V: sigma_V, I_V: -Q5}
  - id: theorem-2-infection
    about: Its derivatives of the other equations by the human compartments, with forces over N_V.
    model: printed
    jacobian:
      S_H: {S_H: -(mu_H + lambda_H), E_H: 0, I_H: 0, V_H: 0, R_H: 0}
      E_H: {S_H: lambda_H, I_H: 0, V_H: 0, R_H: 0}
      S_V: {S_H: 0, E_H: -S_V*phi_H*C_HV/N_V, I_H: -S_V*C_HV/N_V, V_H: -phi_2H*S_V*C_HV/N_V, R_H: 0}
  - id: theorem-2-exposed
    about: Its derivatives of the two equations for the exposed.
    model: printed
    jacobian:
      E_H: {E_H: -(mu_H + delta_H)}
      E_V: {E_H: phi_H*C_HV/N_V, I_H: C_HV/N_V, V_H: phi_2H*C_HV/N_V}
  - id: theorem-2-vectors
    about: Its derivatives by the mosquito compartments, which treat N_V as a constant.
    model: printed
    jacobian:
      S_H: {S_V: 0, E_V: -S_H*phi_V*C_HV/N_V, I_V: -S_H*C_HV/N_V}
  - {id: region-positive, about: The region of Theorem 6 is invariant., statement: solutions stay positive}
  - {id: region-bounded, about: Both populations are bounded., statement: solutions are bounded}

  - id: free-state
    about: The disease-free equilibrium.
    equilibrium: {S_H: pi_H/mu_H, E_H: 0, I_H: 0, V_H: 0, R_H: 0, S_V: pi_V/mu_V, E_V: 0, I_V: 0}
  - id: endemic-state
    about: The endemic equilibrium, in terms of the forces of infection there.
    equilibrium:
      S_H: pi_H/(mu_H + lambda_H_star)
      E_H: lambda_H_star*pi_H/((mu_H + lambda_H_star)*Q1)
      I_H: sigma_H*lambda_H_star*pi_H*Q3/(Q1*(mu_H + lambda_H_star)*D)
      V_H: sigma_H*lambda_H_star*pi_H*eta_H/(Q1*(mu_H + lambda_H_star)*D)
      R_H: sigma_H*lambda_H_star*pi_H*(alpha_H*eta_H + tau_H*Q3)/(mu_H*Q1*(mu_H + lambda_H_star)*D)
      S_V: pi_V/(mu_V + lambda_V_star)
      E_V: lambda_V_star*pi_V/((mu_V + lambda_V_star)*Q4)
      I_V: sigma_V*lambda_V_star*pi_V/((mu_V + lambda_V_star)*Q4*Q5)
  - id: endemic-total
    about: The human population at the endemic equilibrium, with the printed a2.
    equilibrium: {N_H: (a1*lambda_H_star + a2)*pi_H/(Q1*mu_H*(mu_H + lambda_H_star)*D)}
  - id: endemic-total-corrected
    equilibrium: {N_H: (a1*lambda_H_star + Q1*a2)*pi_H/(Q1*mu_H*(mu_H + lambda_H_star)*D)}
  - {id: signs, about: Three combinations of the parameters are positive., inequality: D > 0 and a1 > 0 and a2 > 0}

  - {id: r0-formula, about: The effective reproduction number as printed., r0: C_HV*sqrt(A1*A2*A3)/A1}
  - {id: r0-formula-corrected, r0: C_HV*sqrt(A1*A2*A3_corrected)/A1}
  - id: r0-special-case
    about: The same without deaths from dengue, in section 3.1.
    set: {delta_H: 0, delta_V: 0}
    r0: C_HV*sqrt(A1*A2*A3)/A1
  - {id: figure-1, about: R0 at the values of Figure 1., r0: 0.7433}
  - {id: figure-2, about: R0 at the values of Figure 2., preset: endemic, r0: 1.0030}
  - {id: figure-1-printed, about: R0 in Figure 1 with the forces over N_V., model: printed, r0: 0.7433}
  - {id: figure-2-printed, about: R0 in Figure 2 with the forces over N_V., model: printed, preset: endemic, r0: 1.0030}

  - {id: theorem-3-below, about: Theorem 3 below the threshold., statement: disease-free is locally stable, when: R0 < 1}
  - {id: theorem-3-above, about: Theorem 3 above the threshold., statement: disease-free is unstable, when: R0 > 1}
  - {id: theorem-4-above, about: Theorem 4 above the threshold., statement: endemic is unique, when: R0 > 1}
  - {id: theorem-4, about: By Theorem 4 no endemic equilibrium exists below the threshold., statement: endemic does not exist, when: R0 < 1}
  - {id: theorem-5-above, about: Theorem 5 above the threshold., statement: endemic is locally stable, when: R0 > 1}
  - {id: theorem-5, about: By Theorem 5 no endemic equilibrium is stable below the threshold., statement: endemic is unstable, when: R0 < 1}
  - {id: theorem-6, about: By Theorem 6 dengue dies out from all initial conditions below the threshold., statement: disease-free is globally stable, when: R0 < 1}
  - {id: theorem-6-figure-1, about: Theorem 6 at the values of Figure 1., statement: disease-free is globally stable, values: given}
  - id: theorem-6-function
    about: The function in the proof of Theorem 6, whose printed weights divide by phi_H.
    lyapunov: R0^2*E_H + K/phi_H*L_humans + L_vectors
    at: disease-free
    when: R0 < 1
  - id: theorem-6-function-corrected
    about: The same with pi_H, as in its next line. It needs a population that dengue does not shrink.
    set: {delta_H: 0}
    lyapunov: R0^2*E_H + K/pi_H*L_humans + L_vectors
    at: disease-free
    when: R0 < 1

  - id: totals
    about: Without deaths from dengue, each total obeys a linear equation.
    set: {delta_H: 0, delta_V: 0}
    derivative: {N_H: pi_H - mu_H*N_H, N_V: pi_V - mu_V*N_V}
  - id: theorem-7
    about: Without deaths from dengue, the endemic equilibrium is globally stable whenever it exists.
    set: {delta_H: 0, delta_V: 0}
    statement: endemic is globally stable
  - {id: theorem-7-figure-2, about: Theorem 7 at the values of Figure 2., preset: endemic, statement: endemic is globally stable, values: given}
  - id: theorem-7-function
    about: The function in the proof of Theorem 7.
    preset: endemic
    set: {delta_H: 0, delta_V: 0}
    lyapunov: (N_H - N_H_star)^2/2 + (N_V - N_V_star)^2/2
    at: endemic

  - {id: start-1, about: The first initial conditions have 500 people and 1000 mosquitoes., state: {N_H: 500, N_V: 1000}, time: 0}
  - {id: start-2, about: The second initial conditions have the same totals., preset: start-2, state: {N_H: 500, N_V: 1000}, time: 0}
  - {id: start-3, about: The third initial conditions have 500 people and 1000 mosquitoes., preset: start-3, state: {N_H: 500, N_V: 1000}, time: 0}
  - {id: start-4, about: The fourth initial conditions have the same totals., preset: start-4, state: {N_H: 500, N_V: 1000}, time: 0}
  - id: figure-1-overshoot
    about: In Figure 1(a) the susceptibles rise above their final number before they settle.
    peak: {of: S_H, from: 30, until: 3000, value: [512.83, 1000]}
