"""Do the draws follow the target? Judged in a stream, against the target's own CDF."""
