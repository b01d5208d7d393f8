# How do the target and the envelope decide the acceptance rate?
#   rejlab experiment=tour
name: tour
question: How do the target and the envelope decide the acceptance rate?
experiments: [kappa, gamma_r, bins]
