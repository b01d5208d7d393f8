# A quarter wave of the sine, which has mass 1.
name: sine
pdf: sin(x)
support: [0, pi / 2]
