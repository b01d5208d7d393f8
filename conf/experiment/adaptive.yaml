# How few evaluations of the density does an adaptive envelope need?
#   rejlab experiment=adaptive
name: adaptive
question: How few evaluations of the density does an adaptive envelope need?
target: normal
envelope: adaptive
sweep:
  n: [100, 1000, 10000, 100000]
