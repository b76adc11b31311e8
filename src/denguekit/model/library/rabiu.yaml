# Corrected from the paper: it prints both forces of infection over N_V. They are over N_H here,
# which gives its own reproduction numbers, 0.7433 and 1.0030.
# From the paper: every parameter value (theta, eta_H and omega_H from its first figure), the four
# sets of initial conditions (the third has 510 people, not the stated 500) and the preset endemic
# (its second figure).
# Ours: the preset backward, the domains, and the ranges except those of theta, eta_H and omega_H.
format: 1
title: Dengue with a therapeutic vaccine in a changing population
source: Rabiu and Akinyemi, Global analysis of dengue fever in a variable population
time_unit: day

compartments:
  S_H: 450   # susceptible people
  E_H: 20    # exposed people
  I_H: 15    # infectious people
  V_H: 5     # infected people who were given the vaccine
  R_H: 10    # recovered people
  S_V: 700   # susceptible mosquitoes
  E_V: 100   # exposed mosquitoes
  I_V: 200   # infectious mosquitoes

parameters:
  C_HV:    {value: 0.068, range: [0.05, 0.5], domain: nonnegative, unit: 1/day, about: transmitting bites per mosquito}
  pi_H:    {value: 10, range: [5, 15], domain: positive, unit: people/day, about: recruitment of people}
  pi_V:    {value: 60, range: [30, 120], domain: positive, unit: mosquitoes/day, about: recruitment of mosquitoes}
  sigma_H: {value: 0.53, range: [0.1, 0.6], domain: positive, unit: 1/day, about: rate at which exposed people fall ill}
  sigma_V: {value: 0.2, range: [0.07, 0.3], domain: positive, unit: 1/day, about: rate at which exposed mosquitoes become infectious}
  mu_H:    {value: 0.0195, range: [0.01, 0.03], domain: positive, unit: 1/day, about: natural death rate of people}
  mu_V:    {value: 0.06, range: [0.04, 0.15], domain: positive, unit: 1/day, about: natural death rate of mosquitoes}
  phi_H:   {value: 0.99, range: [0, 1], domain: share, unit: share, about: infectiousness of exposed people relative to the ill}
  phi_V:   {value: 0.78, range: [0, 1], domain: share, unit: share, about: infectiousness of exposed mosquitoes relative to the infectious}
  tau_H:   {value: 0.143, range: [0.1, 0.3], domain: positive, unit: 1/day, about: recovery rate without the vaccine}
  delta_H: {value: 0.001, range: [0, 0.01], domain: nonnegative, unit: 1/day, about: death rate of people from dengue}
  delta_V: {value: 0, range: [0, 0.01], domain: nonnegative, unit: 1/day, about: death rate of mosquitoes from dengue}
  alpha_H: {value: 0.25, range: [0.15, 0.5], domain: positive, unit: 1/day, about: recovery rate with the vaccine}
  theta:   {value: 0.2, range: [0, 1], domain: share, unit: share, about: infectiousness of vaccinated people relative to the exposed}
  eta_H:   {value: 0.8, range: [0, 1], domain: nonnegative, unit: 1/day, about: rate at which infectious people are vaccinated}
  omega_H: {value: 0.2, range: [0, 1], domain: nonnegative, unit: 1/day, about: rate at which the vaccine wanes}

definitions:
  N_H: S_H + E_H + I_H + V_H + R_H
  lambda_H: C_HV*(phi_V*E_V + I_V)/N_H
  lambda_V: C_HV*(phi_H*E_H + theta*phi_H*V_H + I_H)/N_H

flows:
  - -> S_H: pi_H
  - S_H -> E_H: lambda_H*S_H
  - S_H ->: mu_H*S_H
  - E_H -> I_H: sigma_H*E_H
  - E_H ->: mu_H*E_H
  - I_H -> V_H: eta_H*I_H
  - I_H -> R_H: tau_H*I_H
  - I_H ->: (mu_H + delta_H)*I_H
  - V_H -> I_H: omega_H*V_H
  - V_H -> R_H: alpha_H*V_H
  - V_H ->: mu_H*V_H
  - R_H ->: mu_H*R_H
  - -> S_V: pi_V
  - S_V -> E_V: lambda_V*S_V
  - S_V ->: mu_V*S_V
  - E_V -> I_V: sigma_V*E_V
  - E_V ->: mu_V*E_V
  - I_V ->: (mu_V + delta_V)*I_V

infected: [E_H, I_H, V_H, E_V, I_V]
populations: {humans: [S_H, E_H, I_H, V_H, R_H], mosquitoes: [S_V, E_V, I_V]}
incidence: S_H -> E_H

presets:
  endemic: {theta: 0.8, eta_H: 0.2, omega_H: 0.9, delta_H: 0}
  backward: {theta: 0.8, eta_H: 0.2, omega_H: 0.9, delta_H: 0.5, C_HV: 0.097}
  start-2: {S_H: 420, E_H: 27, I_H: 40, V_H: 10, R_H: 3, S_V: 900, E_V: 80, I_V: 20}
  start-3: {S_H: 400, E_H: 60, I_H: 30, V_H: 15, R_H: 5, S_V: 850, E_V: 76, I_V: 74}
  start-4: {S_H: 454, E_H: 30, I_H: 10, V_H: 6, R_H: 0, S_V: 790, E_V: 108, I_V: 102}
