# What do the classical examples of rejection sampling give?
#   rejlab experiment=textbook
name: textbook
question: What do the classical examples of rejection sampling give?
experiments:
  - introduction
  - loose_box
  - kappa
  - gamma_r
  - bins
  - best_bins
  - best_rate
  - exponential_or_histogram
  - dimension
  - beta_tangents
  - von_mises_tangents
  - adaptive
  - laplace
  - variants
  - generators
  - r_replay
