format: 1
title: Every kind of claim of format 1
source: Made up
model: model-1.yaml
set: {k: 0, v: 0}
definitions: {K: (1 - p)*β/(gamma + mu)}
claims:
  - {id: number, about: at the given values, r0: 1.60}
  - {id: formula, r0: K}
  - {id: squared, r0: K^2, convention: host-to-host}
  - {id: slip, r0: β/(gamma + mu)}
  - {id: state, equilibrium: {S: (1 - p)*N, I: 0}, at: disease-free}
  - {id: entry, jacobian: {R: {I: gamma}}}
  - {id: total, derivative: {S + I + R: mu*(N - S - I - R)}}
  - {id: coverage, threshold: {p: 1 - (gamma + mu)/β}}
  - {id: run, state: {I: 40.50}, time: 10, preset: linear, set: {k: 0.01}}
  - {id: peak, peak: {of: I, time: [15, 17], from: 0, until: 50}, preset: linear, set: {k: 0.01}}
  - {id: scheme, scheme: {method: nsfd, step: 10, is: positive}}
  - {id: function, lyapunov: I, at: disease-free, when: R0 > 1, values: given}
  - {id: bound, inequality: R0 < 2, values: given}
  - {id: theorem, statement: endemic exists, when: R0 > 1, values: given}
