# Do two tangents beat a flat envelope on von Mises, in acceptance and in time?
#   rejlab experiment=von_mises_tangents
name: von_mises_tangents
question: Do two tangents beat a flat envelope on von Mises, in acceptance and in time?
target: von_mises
cases:
  - {target: {kappa: 5}, proposal: uniform}
  - {target: {kappa: 5}, envelope: {points: [-0.1, 0.1]}}
  - {target: {kappa: 5}, envelope: {points: [-0.4, 0.4]}}
  - {target: {kappa: 2}, proposal: uniform}
  - {target: {kappa: 2}, envelope: {points: [-0.4, 0.4]}}
  - {target: {kappa: 2}, envelope: {points: [-1, 1]}}
