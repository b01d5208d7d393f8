# Which exponential proposal fits a power law best?
#   rejlab experiment=best_rate
name: best_rate
question: Which exponential proposal fits a power law best?
target: power_law
proposal: {name: exponential, loc: 0.3}
tune: {key: proposal.rate, range: [0.1, 20], objective: acceptance}
