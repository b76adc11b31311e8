# One serotype, with every trait of Aedes aegypti set by the temperature. By default T is
# constant and no case is imported. The preset seasonal makes it a sine wave, and --drive T=FILE
# makes it follow a series of weather.
#
# Sources: the curves of Mordecai et al. (2017), doi:10.1371/journal.pntd.0005568, in the SEI-SEIR
# model of Huber et al. (2018), doi:10.1371/journal.pntd.0006451, with the coefficients in Huber's
# program. The births and deaths of people, the imports, the initial conditions, the ranges and the
# priors are ours. Here emergence stops above the carrying capacity, while theirs becomes negative.
# The preset huber has their initial conditions and no births.
format: 1
title: Dengue driven by temperature
source: Huber et al. (2018), with the thermal curves of Mordecai et al. (2017)
time_unit: day

compartments:
  S_h: (1 - immune)*(N - 1)     # susceptible people
  E_h: 0                        # infected people, not yet infectious
  I_h: 1                        # infectious people
  R_h: immune*(N - 1)           # immune people
  S_v: (1 - carriers)*K_start   # susceptible female mosquitoes
  E_v: 0                        # infected mosquitoes, not yet infectious
  I_v: carriers*K_start         # infectious mosquitoes

parameters:
  T:          {value: 27, range: [22, 32], domain: real, unit: degrees C, about: mean temperature}
  amplitude:  {value: 0, domain: nonnegative, unit: degrees C, about: amplitude of the yearly cycle of temperature}
  warmest:    {value: 365/4, domain: nonnegative, unit: days, about: time at which it is warmest}
  N:          {value: 10000, range: [5000, 20000], domain: positive, unit: people, about: size of the population, source: "Huber et al. (2018)"}
  m:          {value: 2, range: [0.5, 5], prior: "lognormal(log(2), 1)", domain: positive, unit: mosquitoes/person, about: maximum number of female mosquitoes per person, source: "Huber et al. (2018)"}
  E_A:        {value: 0.05, range: [0.05, 0.5], domain: nonnegative, unit: eV, about: how fast the carrying capacity falls away from 29 degrees C, source: "Huber et al. (2018)"}
  incubation: {value: 5.9, range: [3, 10], domain: positive, unit: days, about: incubation period in people, source: "Huber et al. (2018)"}
  infectious: {value: 5, range: [2, 7], domain: positive, unit: days, about: infectious period of a person, source: "Huber et al. (2018)"}
  mu_h:       {value: 1/(75*365), range: [0, 1/(50*365)], domain: nonnegative, unit: 1/day, about: birth and death rate of people}
  immune:     {value: 0, prior: "beta(1, 2)", domain: share, unit: share, about: proportion of people immune at t = 0}
  carriers:   {value: 0, domain: share, unit: share, about: proportion of mosquitoes infectious at t = 0}
  imports:    {value: 0, prior: "lognormal(log(0.1), 2)", domain: nonnegative, unit: 1/day, about: imported infections for every 100 000 susceptible people}

definitions:
  temp: T + amplitude*cos(2*pi*(t - warmest)/365)
  a: briere(temp, 2.02e-4, 13.35, 40.08)         # bites a day
  EFD: briere(temp, 8.56e-3, 14.58, 34.61)       # eggs a female lays in a day
  pEA: quadratic(temp, 5.99e-3, 13.56, 38.29)    # survival from egg to adult
  MDR: briere(temp, 7.86e-5, 11.36, 39.17)       # rate of development from egg to adult
  lf: quadratic(temp, 1.48e-1, 9.16, 37.73)      # lifespan of an adult, in days
  b: briere(temp, 8.49e-4, 17.05, 35.83)         # probability that an infectious bite infects a person
  pMI: briere(temp, 4.91e-4, 12.22, 37.46)       # probability that a bite infects a mosquito
  PDR: briere(temp, 6.65e-5, 10.68, 45.90)       # 1/(incubation period in mosquitoes)
  mu_v: 1/max(lf, 0.01)                          # death rate, at most 100 a day
  K_best: 0.9983708*m*N                          # the factor is 1 - mu_v^2/(EFD*pEA*MDR) at 29 degrees C
  K: K_best*exp(-E_A*(temp - 29)^2/(8.617e-5*(temp + 273)*(29 + 273)))   # carrying capacity
  K_start: K_best*exp(-E_A*(T - 29)^2/(8.617e-5*(T + 273)*(29 + 273)))
  N_v: S_v + E_v + I_v

flows:
  - -> S_h: mu_h*N
  - S_h -> E_h: (a*b*I_v/N + imports/100000)*S_h
  - E_h -> I_h: E_h/incubation
  - I_h -> R_h: I_h/infectious
  - S_h ->: mu_h*S_h
  - E_h ->: mu_h*E_h
  - I_h ->: mu_h*I_h
  - R_h ->: mu_h*R_h
  - -> S_v: EFD*pEA*MDR/mu_v*N_v*max(0, 1 - N_v/K)
  - S_v -> E_v: a*pMI*I_h/N*S_v
  - E_v -> I_v: PDR*E_v
  - S_v ->: mu_v*S_v
  - E_v ->: mu_v*E_v
  - I_v ->: mu_v*I_v

infected: [E_h, I_h, E_v, I_v]
populations: {humans: [S_h, E_h, I_h, R_h], mosquitoes: [S_v, E_v, I_v]}
incidence: E_h -> I_h   # cases are counted when people fall ill
population_size: N
estimate: [m, immune, imports]

presets:
  seasonal: {T: 25, amplitude: 5}
  huber: {mu_h: 0, carriers: 0.015}
