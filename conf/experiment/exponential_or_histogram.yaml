# Is the best exponential or the best histogram faster on a power law?
#   rejlab experiment=exponential_or_histogram
name: exponential_or_histogram
question: Is the best exponential or the best histogram faster on a power law?
target: power_law
n: 1000000
cases:
  - proposal: {name: exponential, loc: 0.3}
    tune: {key: proposal.rate, range: [0.1, 20], objective: acceptance}
  - envelope: histogram
    tune: {key: envelope.bins, range: [1, 100000], objective: time}
