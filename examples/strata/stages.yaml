# Incubation in mosquitoes as a chain of stages (an Erlang distribution), typed as equations.
# To change the number of stages, change the index alone. The values are for illustration.
title: Dengue with an Erlang incubation period
indices:
  k: 1..4

compartments: {S: N - 1, I: 1, R: 0, U: m*N, E[k]: 0, W: 0}
parameters: {N: 10000, m: 2, b: 0.25, gamma: 1/6, nu: 1/12, incubation: 10}
definitions:
  onward: count(k)/incubation

equations:
  S: -b*W/N*S
  I: b*W/N*S - gamma*I
  R: gamma*I
  U: nu*m*N - b*I/N*U - nu*U
  E[first]: b*I/N*U - (onward + nu)*E[first]
  E[k > first]: onward*E[k - 1] - (onward + nu)*E[k]
  W: onward*E[last] - nu*W

infected: [I, E, W]
populations: {humans: [S, I, R], mosquitoes: [U, E, W]}
incidence: S -> I
population_size: N
