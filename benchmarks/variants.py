"""What the variants and generators cost, on von Mises (kappa = 5) under a uniform proposal.

    python benchmarks/variants.py

The peers are what a user would write by hand: a NumPy batch, and the same loop in C at -O2. The
exit status is 1 if a goal is missed.
"""

import ctypes
import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from harness import goal, machine, race

from rejlab import Constant, Sampler, Target
from rejlab.samplers.generators import GENERATORS, make_generator

KAPPA = 5.0
N = 500_000
TARGET = Target("von_mises", kappa=KAPPA)

# The generator is rejlab's default, xoshiro256++, which the compiler can inline here.
C_LOOP = """
#include <math.h>
#include <stdint.h>

static inline uint64_t rotate(uint64_t word, int by) { return word << by | word >> (64 - by); }

static inline double uniform(uint64_t *s) {
    uint64_t output = rotate(s[0] + s[3], 23) + s[0], shifted = s[1] << 17;
    s[2] ^= s[0]; s[3] ^= s[1]; s[1] ^= s[2]; s[0] ^= s[3];
    s[2] ^= shifted; s[3] = rotate(s[3], 45);
    return (output >> 11) * 0x1p-53;
}

void draw(double *out, int64_t n, double kappa, uint64_t *state) {
    for (int64_t i = 0; i < n;) {
        double x = -M_PI + 2 * M_PI * uniform(state);
        if (uniform(state) <= exp(kappa * (cos(x) - 1))) out[i++] = x;
    }
}
"""


def by_hand(rng, most):
    """NumPy batches of at most `most` proposals."""
    out, done, rate = np.empty(N), 0, 0.1835
    while done < N:
        size = min(int(1.02 * (N - done) / rate) + 100, most)
        x = rng.uniform(-np.pi, np.pi, size)
        kept = x[rng.random(size) <= np.exp(KAPPA * (np.cos(x) - 1))][: N - done]
        out[done : done + len(kept)] = kept
        done += len(kept)
    return out


def in_c():
    with tempfile.TemporaryDirectory() as folder:
        library = str(Path(folder) / "loop.so")
        command = ["cc", "-O2", "-shared", "-fPIC", "-x", "c", "-", "-o", library, "-lm"]
        subprocess.run(command, input=C_LOOP, text=True, check=True)
        loop = ctypes.CDLL(library).draw
    loop.argtypes = ctypes.c_void_p, ctypes.c_int64, ctypes.c_double, ctypes.c_void_p
    state = np.random.SeedSequence(1).generate_state(4, np.uint64)

    def draw():
        out = np.empty(N)
        loop(out.ctypes.data, N, KAPPA, state.ctypes.data)
        return out

    return draw


def rejlab(variant, generator="xoshiro256pp", n=N):
    sampler = Sampler(TARGET, Constant("uniform"), variant=variant)
    return partial(sampler.sample, n, make_generator(generator, 1))


def against_peers():
    rivals = {
        "NumPy, one batch": partial(by_hand, np.random.default_rng(1), sys.maxsize),
        "NumPy, batches in cache": partial(by_hand, np.random.default_rng(1), 16_000),
        "vectorized": rejlab("vectorized"),
        "compiled": rejlab("compiled"),
    }
    if shutil.which("cc"):
        rivals["C"] = in_c()
    else:
        print("There is no C compiler, so that peer is left out.")
    times = race(rivals)
    numpy = min("NumPy, one batch", "NumPy, batches in cache", key=times.median)
    times.show(f"n = {N:,}", numpy, N)
    goals = [("vectorized", numpy, 1.1), ("compiled", "vectorized", 1.0), ("compiled", "C", 1.2)]
    return [
        goal(f"{name} over {peer}", times.ratio(name, peer), at_most=most)
        for name, peer, most in goals
        if peer in rivals
    ]


def generators():
    for variant, n in (
        ("loop", 1000),
        ("stream", 1000),
        ("vectorized", N // 5),
        ("compiled", N // 5),
    ):
        rivals = {name: rejlab(variant, name, n) for name in GENERATORS}
        race(rivals, rounds=5).show(f"Generators under {variant}", "pcg64", n)


if __name__ == "__main__":
    print(machine())
    met = against_peers()
    generators()
    sys.exit(not all(met))
