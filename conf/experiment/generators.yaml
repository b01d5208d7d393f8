# How fast is each generator, alone and inside a sampler?
#   rejlab experiment=generators
name: generators
question: How fast is each generator, alone and inside a sampler?
proposal: uniform
profile: true
cases:
  # Every proposal is accepted and the density is a constant, so the time is the generator's.
  - target: {name: raw, pdf: "1", support: [0, 1]}
  - target: {name: von_mises, kappa: 5}
sweep:
  rng: [pcg64, mt19937, philox, sfc64, xoroshiro128p, xoshiro256p, xoshiro256pp, xorwow, lcg, r]
