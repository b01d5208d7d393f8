# How does a histogram envelope's acceptance rise with its number of bins?
#   rejlab experiment=bins
name: bins
question: How does a histogram envelope's acceptance rise with its number of bins?
target: power_law
sweep:
  envelope.bins: [1, 10, 100, 1000]
