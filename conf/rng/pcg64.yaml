# PCG64, NumPy's default.
name: pcg64
