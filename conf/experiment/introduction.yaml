# What do the three usual first examples look like?
#   rejlab experiment=introduction
name: introduction
question: What do the three usual first examples look like?
cases:
  - {target: {name: beta, a: 2, b: 2}, proposal: uniform}
  - {target: sine, proposal: uniform}
  - {target: folded_normal, proposal: exponential}
