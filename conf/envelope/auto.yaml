# Built from the formula alone, and the fastest. The default.
name: auto
