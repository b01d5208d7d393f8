# The standard normal density.
name: normal
pdf: exp(-x^2 / 2) / sqrt(2 * pi)
support: [-inf, inf]
