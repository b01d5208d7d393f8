# How close to normal is Marsaglia and Tsang's transformed gamma, as r grows?
#   rejlab experiment=gamma_r
name: gamma_r
question: How close to normal is Marsaglia and Tsang's transformed gamma, as r grows?
target: gamma_mt
proposal: normal
sweep:
  target.r: [1, 4, 8, 16]
