# Philox 4x64, a counter-based generator.
name: philox
