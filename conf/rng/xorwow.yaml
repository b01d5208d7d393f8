# Marsaglia's 32-bit xorshift with a counter.
name: xorwow
