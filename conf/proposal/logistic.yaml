# loc, scale. Tails that fall exponentially.
name: logistic
