# SFC64, a small chaotic generator.
name: sfc64
