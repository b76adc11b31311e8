# Corrected from the paper:
# - Equation 2.5 lacks the plus before mu_v.
# - Its table labels mu_v, mu_A, mu_h and gamma_h as durations or reciprocals. The numbers are
#   rates, and are used as rates here.
# From the paper: every parameter value. Ours: the initial conditions (it gives none), the
# ranges, the domains and the preset.
format: 1
title: Dengue with vaccination, larvicide and adulticide
source: >-
  Porwal, Verma and Badshah (2016), A mathematical model on dengue disease spread with
  vaccination, Bangmod-JMCS
time_unit: day

compartments:
  S_h: N_h - 10   # susceptible people
  I_h: 10         # infectious people
  R_h: 0          # recovered or vaccinated people
  A_v: 3*N_h      # mosquitoes in the aquatic stage
  S_m: 3*N_h      # susceptible adult mosquitoes
  I_m: 0          # infectious adult mosquitoes

parameters:
  N_h:     {value: 480000, range: [400000, 560000], domain: positive, unit: people, about: size of the human population}
  theta_h: {value: 30, range: [15, 45], domain: positive, unit: people/day, about: recruitment of people}
  b:       {value: 0.8, range: [0.3, 1], domain: nonnegative, unit: 1/day, about: bites per mosquito}
  beta_mh: {value: 0.375, range: [0.1, 0.75], domain: share, unit: probability, about: probability that an infectious bite infects a person}
  beta_hm: {value: 0.375, range: [0.1, 0.75], domain: share, unit: probability, about: probability that biting an infectious person infects a mosquito}
  Q_m:     {value: 400, range: [200, 600], domain: positive, unit: 1/day, about: eggs laid per adult mosquito}
  mu_v:    {value: 0.1, range: [0.04, 0.2], domain: positive, unit: 1/day, about: natural death rate of adult mosquitoes}
  gamma_A: {value: 0.08, range: [0.05, 0.15], domain: positive, unit: 1/day, about: rate at which larvae mature}
  mu_A:    {value: 0.25, range: [0.1, 0.4], domain: positive, unit: 1/day, about: natural death rate of larvae}
  d_A:     {value: 16, range: [0, 20], domain: nonnegative, unit: 1/day, about: death rate of larvae from larval control}
  c_v:     {value: 0.6, range: [0, 1], domain: nonnegative, unit: 1/day, about: death rate of adults from adulticide}
  mu_h:    {value: 3.858e-5, range: [3.2e-5, 5e-5], domain: positive, unit: 1/day, about: natural death rate of people}
  gamma_h: {value: 0.33, range: [0.14, 0.5], domain: positive, unit: 1/day, about: recovery rate}
  f:       {value: 3, range: [1, 6], domain: positive, unit: larvae/person, about: carrying capacity for larvae per person}
  p:       {value: 0.2, range: [0, 0.3], domain: nonnegative, unit: 1/day, about: rate at which susceptible people are vaccinated}
  alpha_h: {value: 0.3, range: [0, 0.4], domain: nonnegative, unit: 1/day, about: death rate from dengue}

flows:
  - -> S_h: theta_h
  - S_h -> I_h: b*beta_mh*I_m/N_h*S_h
  - S_h -> R_h: p*S_h
  - S_h ->: mu_h*S_h
  - I_h -> R_h: gamma_h*I_h
  - I_h ->: (mu_h + alpha_h)*I_h
  - R_h ->: mu_h*R_h
  - -> A_v: Q_m*(1 - A_v/(f*N_h))*(S_m + I_m)
  - A_v -> S_m: gamma_A*A_v
  - A_v ->: (mu_A + d_A)*A_v
  - S_m -> I_m: b*beta_hm*I_h/N_h*S_m
  - S_m ->: (mu_v + c_v)*S_m
  - I_m ->: (mu_v + c_v)*I_m

infected: [I_h, I_m]
populations: {humans: [S_h, I_h, R_h], mosquitoes: [A_v, S_m, I_m]}
incidence: S_h -> I_h
population_size: N_h

presets:
  no-control: {p: 0, c_v: 0}   # no vaccination and no adulticide
