format: 1
title: Every key of format 1
source: Made up
time_unit: week
compartments: {S: N - I, I: 10, R: 0}
parameters:
  N: 1000
  β: {value: 0.6, range: [0.1, 2], domain: nonnegative, unit: 1/week, about: contacts, source: none}
  gamma: {value: 1/5, prior: "lognormal(log(0.2), 0.3)", domain: positive}
  mu: {value: 0.1, domain: nonnegative}
  p: {value: 0.2, domain: share}
  k: {value: 0, domain: nonnegative}
  v: {value: 0, domain: nonnegative}
definitions:
  force: k + β*I/N
flows:
  - -> S: (1 - p)*mu*N
  - -> R: p*mu*N
  - S -> I: force*S
  - S -> R: v*S
  - I -> R: gamma*I
  - S ->: mu*S
  - I ->: mu*I
  - R ->: mu*R
infected: [I]
new_infections: [S -> I]
populations: {people: [S, I, R]}
incidence: S -> I
population_size: N
estimate: [β]
presets:
  linear: {β: 0, mu: 0, k: 0.01, I: 0}
