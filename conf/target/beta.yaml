# The normalised Beta(a, b) density on [0, 1].
name: beta
pdf: x^(a - 1) * (1 - x)^(b - 1) / beta(a, b)
support: [0, 1]
a: 2
b: 2
requires: [a > 0, b > 0]
