# The von Mises density on the circle, with concentration kappa and mean direction mu.
name: von_mises
pdf: exp(kappa * cos(x - mu))
support: [-pi, pi]
kappa: 2
mu: 0
requires: kappa >= 0
