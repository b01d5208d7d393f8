# Shape a, loc, and rate or scale.
name: gamma
