# The Mersenne Twister, seeded as NumPy does.
name: mt19937
