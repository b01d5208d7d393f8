# NumPy batches, sized from the acceptance seen so far.
name: vectorized
