# Shapes a and b, on [loc, loc + scale].
name: beta
