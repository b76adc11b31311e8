format: 1
indices:
  a, b: [child, adult]
  k: 1..3
compartments:
  S[a]: 1 - sum(k, E[a, k])
  E[a, k]: 0
  E[child, first]: 0.001
parameters:
  c[a, b]: [[3, 1], [1, 3]]
  r: 2
equations:
  S[a]: -S[a]*sum(b, k, c[a, b]*E[b, k])
  E[a, first]: S[a]*sum(b, k, c[a, b]*E[b, k]) - count(k)*r*E[a, first]
  E[a, k > first]: count(k)*r*(E[a, k - 1] - E[a, k])
infected: [E]
