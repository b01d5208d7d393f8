# Flat from loc to loc + scale; by default, over the target's support.
name: uniform
