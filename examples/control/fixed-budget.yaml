# The fewest cases that ten days' worth of full spraying can buy.
model: porwal
preset: no-control
until: 100
controls: {c_v: [0, 1]}
minimize: incidence
budget: {of: c_v, at_most: 10}
