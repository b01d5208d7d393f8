# R's default stream: set.seed(seed), then runif.
name: r
