# One serotype, spread by Aedes aegypti. By default there are no seasons and no imported cases, so
# the model has an R0. The preset seasonal adds both, and a fit estimates both.
#
# Sources: Mordecai et al. (2017), doi:10.1371/journal.pntd.0005568, with the coefficients in the
# program of Huber et al. (2018), doi:10.1371/journal.pntd.0006451, at 25 to 29 degrees C; Chan and
# Johansson (2012), doi:10.1371/journal.pone.0050972; and WHO (2000), Report on Global Surveillance
# of Epidemic-prone Infectious Diseases. A value with no source is ours, and so is every prior.
format: 1
title: Dengue with seasons and imported cases
source: Values from Mordecai et al. (2017), Chan and Johansson (2012) and WHO (2000)
time_unit: day

compartments:   # one infectious person, and matching numbers in the other infected compartments
  S_h: (1 - immune)*(N - 1 - incubation/infectious)   # susceptible people
  E_h: incubation/infectious                          # infected people, not yet infectious
  I_h: 1                                              # infectious people
  R_h: immune*(N - 1 - incubation/infectious)         # immune people
  S_v: m*N - a*c*m*lifespan                           # susceptible female mosquitoes
  E_v: a*c*m*lifespan*extrinsic/(extrinsic + lifespan)   # infected mosquitoes, not yet infectious
  I_v: a*c*m*lifespan*lifespan/(extrinsic + lifespan)    # infectious mosquitoes

parameters:
  N:          {value: 100000, domain: positive, unit: people, about: size of the population}
  m:          {value: 2, range: [0.5, 5], prior: "lognormal(log(2), 1)", domain: positive, unit: mosquitoes/person, about: female mosquitoes per person}
  a:          {value: 0.27, range: [0.23, 0.31], domain: nonnegative, unit: 1/day, about: bites per mosquito, source: "Mordecai et al. (2017)"}
  b:          {value: 0.66, range: [0.56, 0.77], domain: share, unit: probability, about: probability that an infectious bite infects a person, source: "Mordecai et al. (2017)"}
  c:          {value: 0.62, range: [0.55, 0.69], domain: share, unit: probability, about: probability that biting an infectious person infects a mosquito, source: "Mordecai et al. (2017)"}
  incubation: {value: 5.9, range: [3, 10], domain: positive, unit: days, about: incubation period in people, source: "Chan and Johansson (2012)"}
  infectious: {value: 5, range: [2, 7], domain: positive, unit: days, about: infectious period of a person, source: "WHO (2000)"}
  extrinsic:  {value: 10, range: [6.5, 15], domain: positive, unit: days, about: incubation period in mosquitoes, source: "Chan and Johansson (2012): the means at 30 and 25 degrees C"}
  lifespan:   {value: 15, range: [7, 30], domain: positive, unit: days, about: lifespan of an adult mosquito, source: "Mordecai et al. (2017) give 26 to 30 days; the shorter lives are ours"}
  mu:         {value: 1/(75*365), domain: positive, unit: 1/day, about: birth and death rate of people}
  immune:     {value: 0, prior: "beta(1, 2)", domain: share, unit: share, about: proportion of people immune at t = 0}
  season:     {value: 0, prior: "beta(1.5, 6)", domain: share, unit: share, about: relative amplitude of the seasonal biting rate}
  peak:       {value: 180, prior: "uniform(0, 365)", domain: nonnegative, unit: days, about: time at which biting is highest}
  imports:    {value: 0, prior: "lognormal(log(0.1), 2)", domain: nonnegative, unit: 1/day, about: imported infections for every 100 000 susceptible people}

definitions:
  biting: a*(1 + season*cos(2*pi*(t - peak)/365.25))

flows:
  - -> S_h: mu*N
  - S_h -> E_h: (biting*b*I_v/N + imports/100000)*S_h
  - E_h -> I_h: E_h/incubation
  - I_h -> R_h: I_h/infectious
  - S_h ->: mu*S_h
  - E_h ->: mu*E_h
  - I_h ->: mu*I_h
  - R_h ->: mu*R_h
  - -> S_v: m*N/lifespan
  - S_v -> E_v: biting*c*I_h/N*S_v
  - E_v -> I_v: E_v/extrinsic
  - S_v ->: S_v/lifespan
  - E_v ->: E_v/lifespan
  - I_v ->: I_v/lifespan

infected: [E_h, I_h, E_v, I_v]
populations: {humans: [S_h, E_h, I_h, R_h], mosquitoes: [S_v, E_v, I_v]}
incidence: E_h -> I_h   # cases are counted when people fall ill
population_size: N
estimate: [m, lifespan, immune, season, peak, imports]

presets:
  seasonal: {season: 0.3, imports: 0.05, immune: 0.5}
