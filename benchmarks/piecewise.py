"""The tangent envelope beside SciPy's TDR, and the cost of a histogram draw as bins grow.

python benchmarks/piecewise.py
"""

import math
import sys
from functools import partial
from types import SimpleNamespace

import numpy as np
from harness import goal, machine, race
from scipy.stats.sampling import TransformedDensityRejection

from rejlab import Histogram, Sampler, Tangent, Target

N = 1_000_000
TDR = "SciPy TDR"
TANGENT = "tangent, 32 points"

# Each target, and the same density and its derivative as SciPy wants them.
CASES = {
    "Gamma(8)": (
        Target("gamma", r=8),
        SimpleNamespace(
            pdf=lambda x: x**7 * math.exp(-x), dpdf=lambda x: (7 - x) * x**6 * math.exp(-x)
        ),
        7.0,
    ),
    "Beta(6.8, 1.2)": (
        Target("beta", a=6.8, b=1.2),
        SimpleNamespace(
            pdf=lambda x: x**5.8 * (1 - x) ** 0.2,
            dpdf=lambda x: (5.8 - 6 * x) * x**4.8 * (1 - x) ** -0.8 if x < 1 else -math.inf,
        ),
        5.8 / 6,
    ),
}


def tangent_against_tdr(name: str) -> bool:
    target, density, mode = CASES[name]
    peer = TransformedDensityRejection(
        density, mode=mode, domain=target.support, random_state=np.random.default_rng(1)
    )
    sampler = Sampler(target, Tangent(32), variant="compiled")
    timings = race(
        {
            TDR: partial(peer.rvs, N),
            TANGENT: partial(sampler.sample, N, 1),
            f"{TANGENT}, on SciPy's PCG64": partial(sampler.sample, N, np.random.default_rng(1)),
        }
    )
    timings.show(name, TDR, draws=N)
    return goal(f"tangent over TDR on {name}", timings.ratio(TANGENT, TDR), at_most=1)


def histogram_against_bins() -> bool:
    target = Target("power_law")
    samplers = {
        f"{bins:,} bins": Sampler(target, Histogram(bins), variant="compiled")
        for bins in (100, 1000, 10_000)
    }
    timings = race({name: partial(sampler.sample, N, 1) for name, sampler in samplers.items()})
    timings.show("power_law under a histogram", "100 bins", draws=N)
    return goal("10,000 bins over 100", timings.ratio("10,000 bins", "100 bins"), at_most=2)


if __name__ == "__main__":
    print(machine())
    sys.exit(not all([*map(tangent_against_tdr, CASES), histogram_against_bins()]))
