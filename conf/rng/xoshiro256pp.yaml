# xoshiro256++, the default, and the one that threads can share.
name: xoshiro256pp
