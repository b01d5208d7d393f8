# Gamma(r) by Marsaglia and Tsang's transform of a nearly normal density, for r >= 1.
# doi:10.1145/358407.358414. With t = a (1 + b x)^3, log f is a log(t / a) - t + a.
name: gamma_mt
logpdf: 3 * a * log(1 + b * x) - a * (1 + b * x)^3 + a
support: [-1 / b, inf]
transform: a * (1 + b * x)^3
r: 4
a: r - 1 / 3
b: 1 / (3 * sqrt(a))
requires: r >= 1
