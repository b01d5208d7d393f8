# xoroshiro128+. A small state, and weak lowest bits.
name: xoroshiro128p
