format: 1
title: Every key of format 1
source: Made up
model: model-1.yaml
infected: [I]
preset: linear
set: {k: 0}
until: 10
controls: {v: [0, 1]}
minimize: 100*v^2
terminal: S
budget: {of: v, at_most: 1}
