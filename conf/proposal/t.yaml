# Student's t: df, loc, scale. method: numpy, or the ratio Z / sqrt(chi-square / df).
name: t
