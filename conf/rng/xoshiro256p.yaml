# xoshiro256+. Its lowest bits are weak.
name: xoshiro256p
