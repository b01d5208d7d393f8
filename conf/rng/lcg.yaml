# A 31-bit linear congruential generator, weak on purpose.
name: lcg
