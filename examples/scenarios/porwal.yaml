# The paper's three controls, each alone and at the paper's rate, against no control at all.
# The timing and the costs are ours, and only illustrate.
format: 1
title: Vaccine against larvicide against adulticide
source: Porwal, Verma and Badshah (2016)
model: porwal
preset: no-control
set: {d_A: 0}        # the preset leaves the larvicide on
until: 180
doses: S_h -> R_h
cost_per_dose: 20
scenarios:
  vaccine:
    - {set: {p: 0.2}, from: 30, to: 180}
  larvicide:
    - {set: {d_A: 16}, from: 30, to: 180, cost_per_day: 2000}
  adulticide:
    - {set: {c_v: 0.6}, from: 30, to: 180, cost_per_day: 10000}
  all three:
    - {set: {p: 0.2, d_A: 16, c_v: 0.6}, from: 30, to: 180, cost_per_day: 12000}
