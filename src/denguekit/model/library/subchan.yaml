# Corrected from the paper: nothing in the equations. Its formula for A_v at the endemic equilibrium
# lacks a bracket; the number that it prints, 2.1277, is right.
# From the paper: every parameter value and the initial conditions. Ours: the ranges, the domains,
# and the units, which its table does not give.
format: 1
title: Dengue with aquatic and adult vectors
source: >-
  Subchan, Fitria and Syafii (2017), Modeling and stability analysis of dengue spreading with
  vector classification on aquatic and adult stages, Far East Journal of Mathematical Sciences
time_unit: day

compartments:
  S_h: 100   # susceptible people
  I_h: 25    # infectious people
  R_h: 0     # recovered people
  A_v: 200   # eggs, larvae and pupae
  S_v: 80    # susceptible adult mosquitoes
  I_v: 40    # infectious adult mosquitoes

parameters:
  b1:     {value: 0.2, range: [0.1, 0.4], domain: positive, unit: people/day, about: births of people}
  b2:     {value: 0.6, range: [0.3, 1.2], domain: positive, unit: mosquitoes/day, about: births into the aquatic stage}
  alpha1: {value: 0.001, range: [0.0001, 0.005], domain: nonnegative, unit: 1/(mosquito*day), about: transmission from mosquitoes to people}
  alpha2: {value: 0.001, range: [0.0001, 0.005], domain: nonnegative, unit: 1/(person*day), about: transmission from people to mosquitoes}
  beta1:  {value: 0.03, range: [0.02, 0.2], domain: positive, unit: 1/day, about: recovery rate}
  gamma:  {value: 1e-5, range: [0, 1e-4], domain: nonnegative, unit: 1/day, about: death rate of infectious people}
  eta:    {value: 0.25, range: [0.05, 0.5], domain: positive, unit: 1/day, about: rate at which larvae mature}
  mu1:    {value: 0.0003, range: [0.00004, 0.0006], domain: positive, unit: 1/day, about: death rate of susceptible people}
  mu2:    {value: 0.006, range: [0.00004, 0.012], domain: positive, unit: 1/day, about: death rate of recovered people}
  mu3:    {value: 0.032, range: [0.01, 0.1], domain: positive, unit: 1/day, about: death rate in the aquatic stage}
  mu4:    {value: 0.01, range: [0.005, 0.1], domain: positive, unit: 1/day, about: death rate of susceptible mosquitoes}
  mu5:    {value: 0.02, range: [0.01, 0.1], domain: positive, unit: 1/day, about: death rate of infectious mosquitoes}

flows:
  - -> S_h: b1
  - S_h -> I_h: alpha1*I_v*S_h
  - S_h ->: mu1*S_h
  - I_h -> R_h: beta1*I_h
  - I_h ->: gamma*I_h
  - R_h ->: mu2*R_h
  - -> A_v: b2
  - A_v -> S_v: eta*A_v
  - A_v ->: mu3*A_v
  - S_v -> I_v: alpha2*I_h*S_v
  - S_v ->: mu4*S_v
  - I_v ->: mu5*I_v

infected: [I_h, I_v]
populations: {humans: [S_h, I_h, R_h], mosquitoes: [A_v, S_v, I_v]}
incidence: S_h -> I_h
