# How fast does acceptance collapse as the dimension grows?
#   rejlab experiment=dimension
name: dimension
question: How fast does acceptance collapse as the dimension grows?
target: {name: beta, a: 6.8, b: 1.2}
proposal: uniform
envelope: {M: 5}
proposals: 1000000
sweep:
  target.dim: [1, 2, 3, 4, 5, 6]
