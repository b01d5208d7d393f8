# The same loop, fed from buffers that NumPy refills.
name: stream
