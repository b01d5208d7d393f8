"""Plain Python, with a call to the generator for each number."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from rejlab.samplers.envelopes.protocol import Counts
from rejlab.samplers.types import Floats
from rejlab.samplers.variants.batch import Batch
from rejlab.samplers.variants.protocol import Batches
from rejlab.samplers.variants.scalar import in_slices, make_loop
from rejlab.samplers.variants.trial import Trial


def loop(trial: Trial, batch: Batch) -> Batches:
    def batches(out: Floats, rng: np.random.Generator, limit: int) -> Iterator[Counts]:
        return interpret(trial, trial.built.propose, out, rng, limit)

    return batches


def interpret(
    trial: Trial, propose: Callable[..., Any], out: Floats, rng: Any, limit: int
) -> Iterator[Counts]:
    """Run the scalar loop in Python. `rng` needs only to suit `propose`, and to have `random`."""
    log_at, tables = trial.density.log_at, trial.built.tables
    run = make_loop(propose, lambda x, _: log_at(x))
    scratch = [[0.0] * trial.dim for _ in range(3)]

    def advance(rest: Floats, proposals: int) -> tuple[int, int, int, float]:
        return run(rest, rng, proposals, trial.rules, tables, None, *scratch)

    return in_slices(trial, advance, scratch, out, limit)
