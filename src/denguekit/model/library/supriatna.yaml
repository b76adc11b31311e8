# Corrected from the paper: nothing in the equations. Its two vaccination strategies are one model
# here: p vaccinates newborns, and q protects a proportion of all susceptible people.
# The paper prints no values. Ours: every value, the initial conditions, the ranges, the domains
# and the presets.
format: 1
title: The critical vaccination level for dengue
source: Supriatna and Soewono, Critical vaccination level for dengue fever disease transmission
time_unit: day

compartments:
  S_H: 0.99*N_H   # susceptible people
  I_H: 0.01*N_H   # infectious people
  R_H: 0          # immune people
  S_V: A/mu_V     # susceptible mosquitoes
  I_V: 0          # infectious mosquitoes

parameters:
  N_H:     {value: 10000, range: [5000, 20000], domain: positive, unit: people, about: size of the human population}
  A:       {value: 5000, range: [1000, 10000], domain: positive, unit: mosquitoes/day, about: recruitment of mosquitoes}
  b:       {value: 0.5, range: [0.3, 1], domain: nonnegative, unit: 1/day, about: bites per mosquito}
  beta_H:  {value: 0.75, range: [0.3, 1], domain: share, unit: probability, about: probability that an infectious bite infects a person}
  beta_V:  {value: 1, range: [0.3, 1], domain: share, unit: probability, about: probability that biting an infectious person infects a mosquito}
  gamma_H: {value: 0.1428, range: [0.1, 0.33], domain: positive, unit: 1/day, about: recovery rate}
  mu_H:    {value: 4.57e-5, range: [3.4e-5, 5.5e-5], domain: positive, unit: 1/day, about: birth and death rate of people}
  mu_V:    {value: 0.25, range: [0.05, 0.33], domain: positive, unit: 1/day, about: death rate of mosquitoes}
  p:       {value: 0, range: [0, 1], domain: share, unit: share, about: proportion of newborns vaccinated}
  q:       {value: 0, range: [0, 1], domain: share, unit: share, about: proportion of all susceptible people vaccinated}

flows:
  - -> S_H: (1 - p)*mu_H*N_H
  - -> R_H: p*mu_H*N_H
  - S_H -> I_H: (1 - q)*beta_H*b/N_H*S_H*I_V
  - S_H ->: mu_H*S_H
  - I_H -> R_H: gamma_H*I_H
  - I_H ->: mu_H*I_H
  - R_H ->: mu_H*R_H
  - -> S_V: A
  - S_V -> I_V: beta_V*b/N_H*S_V*I_H
  - S_V ->: mu_V*S_V
  - I_V ->: mu_V*I_V

infected: [I_H, I_V]
populations: {humans: [S_H, I_H, R_H], mosquitoes: [S_V, I_V]}
incidence: S_H -> I_H
population_size: N_H

presets:
  newborns: {p: 0.95}
  everyone: {q: 0.95}
