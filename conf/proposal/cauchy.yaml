# loc, scale. Tails that fall as 1/x^2.
name: cauchy
