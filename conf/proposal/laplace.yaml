# loc, scale. method: inversion, or the difference of two exponentials.
name: laplace
