# Corrected from the paper: nothing in the equations. Its force of infection is a constant, so the
# model has no disease-free equilibrium and no R0, although the paper prints both.
# From the paper: the values (its "DFE" column) and the preset endemic (its "EE" column).
# Ours: the initial conditions, the ranges, the domains, and the units, which it does not give.
format: 1
title: An SEIR dengue model with a constant force of infection
source: >-
  Razzaq (2019), Mathematical modeling of dengue virus control and vaccination method,
  doi:10.7176/MTM/9-4-01
time_unit: day

compartments:   # proportions of the population
  s: 0.7   # susceptible
  e: 0.1   # exposed
  i: 0.1   # infectious
  r: 0.1   # recovered

parameters:
  mu_h:    {value: 4.2e-5, range: [3.4e-5, 4.2e-4], domain: positive, unit: 1/day, about: birth and death rate}
  beta_h:  {value: 0.375, range: [0.1, 0.75], domain: positive, unit: 1/day, about: transmission rate}
  gamma_h: {value: 0.1, range: [0.1, 0.33], domain: positive, unit: 1/day, about: rate at which the exposed become infectious}
  sigma_h: {value: 0.143, range: [0.1, 0.33], domain: positive, unit: 1/day, about: recovery rate}
  M1:      {value: 1, range: [0.5, 1.5], domain: positive, unit: relative size, about: mosquito term that raises the force of infection}
  M:       {value: 0.33, range: [0.2, 1], domain: positive, unit: relative size, about: mosquito term that divides the force of infection}

flows:
  - -> s: mu_h
  - s -> e: beta_h*M1/M*s
  - s ->: mu_h*s
  - e -> i: gamma_h*e
  - e ->: mu_h*e
  - i -> r: sigma_h*i
  - i ->: mu_h*i
  - r ->: mu_h*r

infected: [e, i]
populations: {humans: [s, e, i, r]}
incidence: s -> e

presets:
  endemic: {mu_h: 4.2e-4, beta_h: 0.75, gamma_h: 0.2, sigma_h: 0.14}
