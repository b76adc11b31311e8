# The paper's two ways to vaccinate, each above and below the critical level of 90.5 %.
# Vaccinating newborns does nothing for the outbreak at hand, but prevents or delays later ones.
# The paper prints no values: the coverages are ours.
format: 1
title: Vaccinate newborns, or everyone
source: Supriatna and Soewono, Critical vaccination level for dengue fever disease transmission
model: supriatna
until: 30*365
scenarios:
  newborns:
    - {set: {p: 0.95}}
  everyone:
    - {set: {q: 0.95}}
  newborns-50:
    - {set: {p: 0.5}}
  everyone-50:
    - {set: {q: 0.5}}
