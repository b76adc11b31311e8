format: 1
compartments: {S: 1000, V: 0}
parameters: {day: 2}
flows:
  - V -> S: if(t < 3, 0, 0.1)*V
events:
  - {at: day, set: {S: 0.4*S, V: V + 0.6*S}}
  - {after: 4, set: {V: 0}}
