# What does the implementation cost, with the algorithm held fixed?
#   rejlab experiment=variants
name: variants
question: What does the implementation cost, with the algorithm held fixed?
target: folded_normal
proposal: exponential
profile: true
sweep:
  variant: [loop, stream, vectorized, compiled]
