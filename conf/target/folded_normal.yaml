# The density of the absolute value of a standard normal.
name: folded_normal
pdf: 2 * exp(-x^2 / 2) / sqrt(2 * pi)
support: [0, inf]
