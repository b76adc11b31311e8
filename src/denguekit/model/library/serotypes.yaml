# Four serotypes, spread by Aedes aegypti. A first infection protects for life against the same
# serotype, and for a limited time against the others. A second infection is more often
# symptomatic, and in this model it is a person's last. Cases are symptomatic infections.
#
# The vaccine. Trials measured efficacy against illness with confirmed dengue, not against
# infection. So here the vaccine lowers the probability of symptoms. The parameter blocking is the
# proportion of this efficacy that comes from preventing infection. The trials do not measure it,
# and we set it to 0.
# Trials grouped people by their antibodies at enrolment. We use the efficacy in seronegative people
# for a first infection, and that in seropositive people for a second, whenever the dose was given.
# We use the same values for each serotype. That is a simplification: TAK-003's efficacy varies by
# serotype, and only DENV-1 and DENV-2 occurred in the trial of Butantan-DV. The follow-up differs
# too (54 months and 2 years), so the two presets do not rank the vaccines. Neither preset includes
# waning of the protection, or any harm from the vaccine.
#
# Sources: Mordecai et al. (2017), doi:10.1371/journal.pntd.0005568, at 25 to 29 degrees C; Chan
# and Johansson (2012), doi:10.1371/journal.pone.0050972; WHO (2000), Report on Global Surveillance
# of Epidemic-prone Infectious Diseases; Reich et al. (2013), doi:10.1098/rsif.2013.0414; Clapham,
# Cummings and Johansson (2017), doi:10.1371/journal.pntd.0005926; ten Bosch et al. (2018),
# doi:10.1371/journal.ppat.1006965; Takeda's release of 9 June 2022 on the TIDES trial (an
# exploratory analysis); Kallás et al. (2024), New England Journal of Medicine.
# A value with no source is ours, and so are the initial conditions.
format: 1
title: Four serotypes with cross-protection and a vaccine
source: Values from Clapham et al. (2017), Reich et al. (2013), Mordecai et al. (2017) and the vaccine trials
time_unit: day

indices:
  i, j: 1..4    # serotypes
  g: [u, v]     # unvaccinated and vaccinated people

compartments:   # a city in which all four have long been present, near its endemic equilibrium
  S[g]: 0                   # never infected
  S[u]: N - sum(A) - sum(I) - sum(C) - sum(P) - sum(A2) - sum(I2) - R
  A[g, i]: 0                # first infection, asymptomatic
  A[u, i]: [3.4e-5*N, 3.8e-5*N, 2.3e-5*N, 1.6e-5*N]
  I[g, i]: 0                # first infection, symptomatic
  I[u, i]: A[u, i]/4.5
  C[g, i]: 0                # recovered from i, and protected against all
  C[u, i]: 170*A[u, i]
  P[g, i]: 0                # recovered from i, and susceptible to the others
  P[u, i]: [0.073*N, 0.086*N, 0.046*N, 0.031*N]
  A2[j]: A[u, j]/2          # second infection, asymptomatic
  I2[j]: A[u, j]/3          # second infection, symptomatic
  R: 0.48*N                 # recovered twice
  U: m*N - sum(E) - sum(W)  # susceptible female mosquitoes
  E[i]: 1.75*m*A[u, i]      # infected mosquitoes, not yet infectious
  W[i]: 1.5*E[i]            # infectious mosquitoes

parameters:
  N:           {value: 1000000, domain: positive, unit: people, about: size of the population}
  m:           {value: 2, range: [0.5, 5], domain: positive, unit: mosquitoes/person, about: female mosquitoes per person}
  a:           {value: 0.27, range: [0.23, 0.31], domain: nonnegative, unit: 1/day, about: bites per mosquito, source: "Mordecai et al. (2017)"}
  b:           {value: 0.66, range: [0.56, 0.77], domain: share, unit: probability, about: probability that an infectious bite infects a person, source: "Mordecai et al. (2017)"}
  c[i]:        {value: [0.64, 0.66, 0.6, 0.58], domain: share, unit: probability, about: probability that biting an ill person infects a mosquito, source: "Mordecai et al. (2017) give 0.55 to 0.69; the differences between serotypes are ours"}
  infectious:  {value: 5, range: [2, 7], domain: positive, unit: days, about: infectious period of a person, source: "WHO (2000)"}
  extrinsic:   {value: 10, range: [6.5, 15], domain: positive, unit: days, about: incubation period in mosquitoes, source: "Chan and Johansson (2012): the means at 30 and 25 degrees C"}
  lifespan:    {value: 15, range: [7, 30], domain: positive, unit: days, about: lifespan of an adult mosquito, source: "Mordecai et al. (2017) give 26 to 30 days; the shorter lives are ours"}
  mu:          {value: 1/(75*365), domain: positive, unit: 1/day, about: birth and death rate of people}
  cross:       {value: 730, range: [365, 1095], domain: positive, unit: days, about: duration of protection against the other serotypes, source: "Reich et al. (2013): 1 to 3 years"}
  ill_first:   {value: 0.18, range: [0.16, 0.2], domain: share, unit: probability, about: probability of illness in a first infection, source: "Clapham et al. (2017)"}
  ill_second:  {value: 0.41, range: [0.36, 0.45], domain: share, unit: probability, about: probability of illness in a second infection, source: "Clapham et al. (2017): over a year after the first"}
  silent:      {value: 0.8, domain: nonnegative, unit: ratio, about: infectiousness without illness, relative to that with it, source: "ten Bosch et al. (2018)"}
  phi:         {value: 1, domain: nonnegative, unit: ratio, about: infectiousness of a second infection, relative to that of a first}
  vaccination: {value: 0, domain: nonnegative, unit: 1/day, about: rate at which people are vaccinated whether or not they were infected before}
  waning:      {value: 0, domain: nonnegative, unit: 1/day, about: rate at which the vaccine's protection is lost}
  e_first[i]:  {value: 0, domain: share, unit: share, about: efficacy against illness in those never infected}
  e_second[i]: {value: 0, domain: share, unit: share, about: efficacy against illness in those infected before}
  blocking:    {value: 0, domain: share, unit: share, about: proportion of the efficacy that comes from stopping infection}
  imports:     {value: 0, domain: nonnegative, unit: 1/day, about: imported infections of each serotype for every 100 000 people susceptible to it}

definitions:
  force[i]: a*b*W[i]/N + imports/100000
  uptake[i]: a*c[i]*(sum(g, I[g, i] + silent*A[g, i]) + phi*(I2[i] + silent*A2[i]))/N

flows:
  - -> S[u]: mu*N
  # An illness that the vaccine prevents becomes an asymptomatic infection, unless it is blocked.
  - S[u] -> I[u, i]: ill_first*force[i]*S[u]
  - S[u] -> A[u, i]: (1 - ill_first)*force[i]*S[u]
  - S[v] -> I[v, i]: (1 - e_first[i])*ill_first*force[i]*S[v]
  - S[v] -> A[v, i]: ((1 - blocking*e_first[i])*(1 - ill_first) + (1 - blocking)*e_first[i]*ill_first)*force[i]*S[v]
  - I[g, i] -> C[g, i]: I[g, i]/infectious
  - A[g, i] -> C[g, i]: A[g, i]/infectious
  - C[g, i] -> P[g, i]: C[g, i]/cross
  - P[u, i] -> I2[j != i]: ill_second*force[j]*P[u, i]
  - P[u, i] -> A2[j != i]: (1 - ill_second)*force[j]*P[u, i]
  - P[v, i] -> I2[j != i]: (1 - e_second[j])*ill_second*force[j]*P[v, i]
  - P[v, i] -> A2[j != i]: ((1 - blocking*e_second[j])*(1 - ill_second) + (1 - blocking)*e_second[j]*ill_second)*force[j]*P[v, i]
  - I2[j] -> R: I2[j]/infectious
  - A2[j] -> R: A2[j]/infectious
  - S[u] -> S[v]: vaccination*S[u]
  - C[u, i] -> C[v, i]: vaccination*C[u, i]
  - P[u, i] -> P[v, i]: vaccination*P[u, i]
  - S[v] -> S[u]: waning*S[v]
  - C[v, i] -> C[u, i]: waning*C[v, i]
  - P[v, i] -> P[u, i]: waning*P[v, i]
  - S[g] ->: mu*S[g]
  - A[g, i] ->: mu*A[g, i]
  - I[g, i] ->: mu*I[g, i]
  - C[g, i] ->: mu*C[g, i]
  - P[g, i] ->: mu*P[g, i]
  - A2[j] ->: mu*A2[j]
  - I2[j] ->: mu*I2[j]
  - R ->: mu*R
  - -> U: m*N/lifespan
  - U -> E[i]: uptake[i]*U
  - E[i] -> W[i]: E[i]/extrinsic
  - U ->: U/lifespan
  - E[i] ->: E[i]/lifespan
  - W[i] ->: W[i]/lifespan

infected: [A, I, A2, I2, E, W]
populations: {humans: [S, A, I, C, P, A2, I2, R], mosquitoes: [U, E, W]}
incidence: [S -> I, P -> I2]
population_size: N
estimate: [m]

presets:   # each vaccinates unvaccinated people at a rate of 0.1 a year
  tak-003: {e_first: 0.535, e_second: 0.642, vaccination: 0.1/365}
  butantan-dv: {e_first: 0.736, e_second: 0.892, vaccination: 0.1/365}
  imported: {imports: 0.001}
