format: 1
title: Every key of format 1
source: Made up
model: model-1.yaml
infected: [I]
preset: linear
set: {N: 2000}
start: 2024-01-07
until: 50
look_until: 100
incidence: S -> I
peak_of: [I]
doses: S -> R
cost_per_dose: 2
scenarios:
  nets: [{scale: {k: 0.5}, from: 0, for: 5, every: 10, times: 2, cost: 7}]
  pause: [{set: {k: 0}, from: 2024-01-14, to: 11, cost_per_week: 3}]
  campaign: [{move: S -> R, fraction: 0.5, at: 0, every: 10, until: 10}]
  batch: [{move: S -> R, amount: 500, at: 0, cost_per_dose: 1}]
