# Adulticide and vaccination against an outbreak, with a cost that grows as the square of each.
model: porwal
preset: no-control
until: 100
controls: {c_v: [0, 1], p: [0, 0.05]}
minimize: I_h + 5000*c_v^2 + 1e6*p^2
