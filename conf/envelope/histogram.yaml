# Boxes of equal width over a bounded support.
name: histogram
bins: 100
