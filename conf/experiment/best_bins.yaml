# How many bins give the least time at a given n, set-up included?
#   rejlab experiment=best_bins
name: best_bins
question: How many bins give the least time at a given n, set-up included?
target: power_law
envelope: histogram
tune: {key: envelope.bins, range: [1, 100000], objective: time}
sweep:
  n: [10000, 1000000]
