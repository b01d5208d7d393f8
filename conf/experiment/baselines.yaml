# How does rejlab compare with NumPy and SciPy, and at which n does set-up pay off?
#   rejlab experiment=baselines
# A peer that draws wrongly from a hard target fails the verdict, and the command exits with 1.
name: baselines
question: How does rejlab compare with NumPy and SciPy, and at which n does set-up pay off?
baselines: [numpy, scipy_tdr, scipy_pinv]
n: 1000000
save: none
cases:
  - target: {name: gamma, r: 8}
    sweep:
      n: [100, 10000, 1000000]
    cases: [{envelope: auto}, {envelope: {points: 32}}]
  - target: {name: von_mises, kappa: 5}
    cases: [{envelope: auto}, {envelope: {points: 32}}, {proposal: uniform}]
  - target: {name: cauchy, pdf: 1/(1 + x^2)}
  - target: {name: far_mode, pdf: exp(-x^2/2) + exp(-(x - 20)^2/2)}
  - target: {name: needle, pdf: exp(-x^2/2) + 1e4*exp(-((x - 1.3)/1e-4)^2/2)}
  - target: {name: pole, pdf: x^(-0.95)*exp(-x/1000), support: [0, inf]}
