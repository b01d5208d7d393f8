# The whole study. To repeat its draws, give this file to rejlab.
name: format-1
question: Can a later release still read, finish and repeat this study?
seed: 1
n: 100
repeats: 1
threads: 1
profile: false
plots: false
cases:
- target:
    name: von_mises
    pdf: exp(kappa * cos(x - mu))
    support: [-pi, pi]
    kappa: 0.5
    mu: 0
    requires: kappa >= 0
  proposal:
    name: uniform
  envelope:
    name: constant
  rng: xoshiro256pp
- target:
    name: von_mises
    pdf: exp(kappa * cos(x - mu))
    support: [-pi, pi]
    kappa: 2
    mu: 0
    requires: kappa >= 0
  proposal:
    name: uniform
  envelope:
    name: constant
  rng: xoshiro256pp
- target:
    table: data/triangle.csv
  proposal:
    name: uniform
  envelope:
    name: constant
  rng: pcg64
  variant: vectorized
  save: csv
- target:
    name: beta
    pdf: x^(a - 1) * (1 - x)^(b - 1) / beta(a, b)
    support: [0, 1]
    a: 4
    b: 2
    requires: [a > 0, b > 0]
  envelope:
    name: tangent
    points: [0.2, 0.8]
  rng: pcg64
  variant: vectorized
- target:
    pdf: x^3*exp(-a*x)
    support: [0, .inf]
    a: 2
  envelope:
    name: auto
  rng: xoshiro256pp
- target:
    name: normal
    pdf: exp(-x^2 / 2) / sqrt(2 * pi)
    support: [-.inf, .inf]
  proposal:
    name: exponential
  envelope:
    name: constant
  rng: xoshiro256pp
swept: [target.kappa, target, target.pdf, target.table, proposal, envelope, rng, variant]
