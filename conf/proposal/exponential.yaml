# loc, and rate or scale. method: numpy or inversion.
name: exponential
