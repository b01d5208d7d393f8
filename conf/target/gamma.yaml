# The gamma density with shape r and scale 1, not normalised.
name: gamma
pdf: x^(r - 1) * exp(-x)
support: [0, inf]
r: 4
requires: r > 0
