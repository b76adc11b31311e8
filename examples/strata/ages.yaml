# Three age groups, with ageing to the next. The values are for illustration.
title: Dengue in three age groups
indices:
  a: [child, adult, old]

compartments:
  S[a]: share[a]*N - I[a]
  I[a]: 0
  I[adult]: 10
  R[a]: 0
  U: m*N
  W: 0

parameters:
  N: 100000
  share[a]: {child: 0.2, adult: 0.6, old: 0.2}
  years[a]: {value: [15, 45, 15], unit: years, about: time spent in the group}
  bitten[a]: {value: [1.2, 1, 0.8], range: [0.5, 1.5], about: how often a member is bitten}
  m: {value: 1.5, range: [0.5, 3], about: mosquitoes per person}
  b: {value: 0.2, range: [0.1, 0.3], unit: 1/day, about: infecting bites per mosquito}
  gamma: 1/6
  nu: 1/12

definitions:
  leaving[a]: 1/(365*years[a])
  people: sum(a, bitten[a]*(S[a] + I[a] + R[a]))

flows:
  - -> S[first]: N/(365*sum(years))
  - S[a] -> I[a]: b*bitten[a]*W/people*S[a]
  - I[a] -> R[a]: gamma*I[a]
  - S[a] -> S[a + 1]: leaving[a]*S[a]
  - I[a] -> I[a + 1]: leaving[a]*I[a]
  - R[a] -> R[a + 1]: leaving[a]*R[a]
  - S[last] ->: leaving[last]*S[last]
  - I[last] ->: leaving[last]*I[last]
  - R[last] ->: leaving[last]*R[last]
  - -> U: nu*m*N
  - U -> W: b*sum(a, bitten[a]*I[a])/people*U
  - U ->: nu*U
  - W ->: nu*W

infected: [I, W]
populations: {humans: [S, I, R], mosquitoes: [U, W]}
incidence: S -> I
population_size: N
estimate: [m, bitten[child]]
presets:
  school-nets: {bitten[child]: 0.6}
