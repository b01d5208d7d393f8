# The normalised density proportional to 1/x^3 on [m, 1].
name: power_law
pdf: 2 * m^2 / ((1 - m^2) * x^3)
support: [m, 1]
m: 0.3
requires: [m > 0, m < 1]
