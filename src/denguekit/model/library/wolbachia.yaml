# Dengue where some Aedes aegypti carry the wMel strain of Wolbachia. A mother passes it to her
# eggs. An egg without it dies if the father has it (cytoplasmic incompatibility). So Wolbachia
# spreads once it is common enough to outweigh its fitness cost. We assume that males carry it as
# often as females, and that a release has both sexes. By default none are released. The preset
# released is above the tipping point.
#
# Sources: Hoffmann et al. (2014), doi:10.1371/journal.pntd.0003115, found incompatibility complete
# and maternal transmission perfect in the field. The costs and the blocking are those of Ndii et
# al. (2015), as BioModels MODEL2003160002 has them; the preset leaky has their maternal
# transmission too. Turelli and Barton (2017), PMC5476474, describe the stable equilibria. The
# values for dengue are those of the built-in model dengue. The equations, every range, and any
# value with no source are ours.
format: 1
title: Dengue with Wolbachia in the mosquitoes
source: Values from Hoffmann et al. (2014), Ndii et al. (2015) and Mordecai et al. (2017)
time_unit: day

compartments:
  S_h: N - 1          # susceptible people
  E_h: 0              # infected people, not yet infectious
  I_h: 1              # infectious people
  R_h: 0              # immune people
  S_v: m*N            # wild female mosquitoes without dengue
  E_v: 0              # infected mosquitoes, not yet infectious
  I_v: 0              # infectious mosquitoes
  S_w: release*m*N    # females with Wolbachia, without dengue
  E_w: 0              # infected mosquitoes, not yet infectious
  I_w: 0              # infectious mosquitoes

parameters:
  release:         {value: 0, range: [0, 1], domain: nonnegative, unit: ratio, about: mosquitoes with Wolbachia released at t = 0 for each wild one}
  incompatibility: {value: 1, range: [0.9, 1], domain: share, unit: share, about: proportion of eggs without Wolbachia that die if the father has it, source: "Hoffmann et al. (2014)"}
  maternal:        {value: 1, range: [0.9, 1], domain: share, unit: share, about: proportion of a carrier's eggs that get Wolbachia, source: "Hoffmann et al. (2014)"}
  fecundity:       {value: 0.95, range: [0.85, 1], domain: share, unit: ratio, about: eggs of a carrier relative to a wild female, source: "Ndii et al. (2015)"}
  mortality:       {value: 1.1, range: [1, 1.2], domain: positive, unit: ratio, about: death rate of a carrier relative to a wild female, source: "Ndii et al. (2015)"}
  biting:          {value: 0.95, range: [0.9, 1], domain: share, unit: ratio, about: bites of a carrier relative to a wild female, source: "Ndii et al. (2015)"}
  blocking:        {value: 0.5, range: [0.4, 0.9], domain: share, unit: share, about: proportion of a carrier's transmission to people that is blocked, source: "Ndii et al. (2015)"}
  surplus:         {value: 9, range: [4, 30], domain: positive, unit: mosquitoes, about: "adult daughters of a wild female without crowding, beyond the one that replaces her"}
  N:               {value: 100000, range: [50000, 200000], domain: positive, unit: people, about: size of the population}
  m:               {value: 2, range: [0.5, 5], prior: "lognormal(log(2), 1)", domain: positive, unit: mosquitoes/person, about: wild female mosquitoes per person before a release}
  a:               {value: 0.27, range: [0.23, 0.31], domain: nonnegative, unit: 1/day, about: bites per wild mosquito, source: "Mordecai et al. (2017)"}
  b:               {value: 0.66, range: [0.56, 0.77], domain: share, unit: probability, about: probability that an infectious bite infects a person, source: "Mordecai et al. (2017)"}
  c:               {value: 0.62, range: [0.55, 0.69], domain: share, unit: probability, about: probability that biting an infectious person infects a mosquito, source: "Mordecai et al. (2017)"}
  incubation:      {value: 5.9, range: [3, 10], domain: positive, unit: days, about: incubation period in people, source: "Chan and Johansson (2012)"}
  infectious:      {value: 5, range: [2, 7], domain: positive, unit: days, about: infectious period of a person, source: "WHO (2000)"}
  extrinsic:       {value: 10, range: [6.5, 15], domain: positive, unit: days, about: incubation period in mosquitoes, source: "Chan and Johansson (2012)"}
  lifespan:        {value: 15, range: [7, 30], domain: positive, unit: days, about: lifespan of a wild adult mosquito}
  mu:              {value: 1/(75*365), range: [1/(85*365), 1/(50*365)], domain: positive, unit: 1/day, about: birth and death rate of people}

definitions:
  wild: S_v + E_v + I_v
  carriers: S_w + E_w + I_w
  # New adults a day from one wild female. Crowding brings it to 1/lifespan at m*N mosquitoes.
  emergence: (1 + surplus)/lifespan/(1 + surplus*(wild + carriers)/(m*N))

flows:
  - -> S_h: mu*N
  - S_h -> E_h: a*b*(I_v + biting*(1 - blocking)*I_w)/N*S_h
  - E_h -> I_h: E_h/incubation
  - I_h -> R_h: I_h/infectious
  - S_h ->: mu*S_h
  - E_h ->: mu*E_h
  - I_h ->: mu*I_h
  - R_h ->: mu*R_h
  - -> S_v: emergence*(wild + (1 - maternal)*fecundity*carriers)*(wild + (1 - incompatibility)*carriers)/(wild + carriers)
  - S_v -> E_v: a*c*I_h/N*S_v
  - E_v -> I_v: E_v/extrinsic
  - S_v ->: S_v/lifespan
  - E_v ->: E_v/lifespan
  - I_v ->: I_v/lifespan
  - -> S_w: emergence*maternal*fecundity*carriers
  - S_w -> E_w: biting*a*c*I_h/N*S_w
  - E_w -> I_w: E_w/extrinsic
  - S_w ->: mortality*S_w/lifespan
  - E_w ->: mortality*E_w/lifespan
  - I_w ->: mortality*I_w/lifespan

infected: [E_h, I_h, E_v, I_v, E_w, I_w]
populations: {humans: [S_h, E_h, I_h, R_h], mosquitoes: [S_v, E_v, I_v, S_w, E_w, I_w]}
incidence: E_h -> I_h   # cases are counted when people fall ill
population_size: N
estimate: [m]

presets:
  released: {release: 0.5}
  leaky: {maternal: 0.9}
