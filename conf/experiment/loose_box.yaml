# What does a box that is higher than the density's peak cost?
#   rejlab experiment=loose_box
name: loose_box
question: What does a box that is higher than the density's peak cost?
target: {name: beta, a: 6.8, b: 1.2}
proposal: uniform
cases:
  - envelope: {M: 5}
  - envelope: {M: null}  # computed
