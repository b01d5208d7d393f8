# Where should two tangents touch a beta density?
#   rejlab experiment=beta_tangents
name: beta_tangents
question: Where should two tangents touch a beta density?
target: {name: beta, a: 4, b: 2}
cases:
  - envelope: {points: [0.2, 0.8]}
  - envelope: {points: [0.2, 0.75]}  # 0.75 is the mode, so that tangent is flat
  - envelope: {points: [0.25, 0.75]}
