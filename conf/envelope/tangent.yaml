# Tangents and chords of log f, at given points or at a number of well-placed ones.
name: tangent
points: 32
breaks: null
