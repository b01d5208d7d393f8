# The loop compiled by numba, and cached on disk. The default where it applies.
name: compiled
