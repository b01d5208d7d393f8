# loc, scale. method: numpy or inversion.
name: normal
