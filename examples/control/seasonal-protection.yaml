# When to protect people from bites over two seasons. The terminal cost charges for the infections
# left at the end, so that the plan does not simply put the outbreak off.
model: dengue
preset: seasonal
until: 730
controls: {b: [0.1, 0.66]}
minimize: incidence + 200*(0.66 - b)^2
terminal: 20*(E_h + I_h)
