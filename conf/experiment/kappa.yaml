# How does acceptance fall as a von Mises density narrows under a flat envelope?
#   rejlab experiment=kappa
name: kappa
question: How does acceptance fall as a von Mises density narrows under a flat envelope?
target: von_mises
proposal: uniform
sweep:
  target.kappa: [0.1, 0.5, 2, 5]
