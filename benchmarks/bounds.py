"""The time to find M from a new target, cover included, and to build a histogram.

python benchmarks/bounds.py
"""

import sys
from functools import partial

import numpy as np
from harness import goal, machine, race

from rejlab import Histogram, Target, find_bound

BUMPS = {"pdf": "(exp(-(x+2)^2) + exp(-(x-2)^2))/2"}
PAIRS = {
    "von Mises, uniform": ({"name": "von_mises", "kappa": 5}, "uniform"),
    "Beta(6.8, 1.2), uniform": ({"name": "beta", "a": 6.8, "b": 1.2}, "uniform"),
    "gamma_mt(16), normal": ({"name": "gamma_mt", "r": 16}, "normal"),
    "two bumps, normal": (BUMPS, "normal"),
    "needle, Cauchy": ({"pdf": "exp(-x^2/2) + 5*exp(-((x-7.3)/1e-5)^2/2)"}, "cauchy"),
    "equal tails": ({"pdf": "1/(4+x^2)"}, "cauchy"),
    "0/0 at the peak": ({"pdf": "(sin(x)/x)^2", "support": (-30, 30)}, "uniform"),
    "a function, Laplace": ({"pdf": lambda x: np.exp(-x * x / 2)}, "laplace"),
}


def bound(target, proposal):
    return find_bound(Target(**target), proposal)


def histogram(bins):
    return Histogram(bins).build(Target("von_mises", kappa=5))


if __name__ == "__main__":
    print(machine())
    bounds = race({name: partial(bound, *pair) for name, pair in PAIRS.items()}, rounds=5)
    bounds.show("finding M", next(iter(PAIRS)))
    boxes = race({f"{n:,} bins": partial(histogram, n) for n in (100, 10_000, 100_000)}, rounds=5)
    boxes.show("building a histogram", "100 bins")
    sys.exit(not goal("slowest M, in seconds", max(map(bounds.median, PAIRS)), at_most=0.5))
