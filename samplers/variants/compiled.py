"""The plain loop, compiled by numba around the envelope's `propose` and the density's code.

Tables and parameters are arguments, so one compilation serves every value of them.
"""

from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

import numpy as np

from rejlab.samplers.envelopes.protocol import Counts
from rejlab.samplers.errors import UnsupportedError
from rejlab.samplers.jit import inlined, kernel, labelled, load_source
from rejlab.samplers.targets.density import Code
from rejlab.samplers.types import Floats
from rejlab.samplers.variants.batch import Batch
from rejlab.samplers.variants.protocol import Batches
from rejlab.samplers.variants.scalar import Loop, in_slices, make_loop
from rejlab.samplers.variants.trial import Trial


def compiled(trial: Trial, batch: Batch) -> Batches:
    source, constants = code_of(trial)
    run = _compile(trial.built.propose, source)
    rules, tables = tuple(trial.rules), trial.built.tables

    def batches(out: Floats, rng: np.random.Generator, limit: int) -> Iterator[Counts]:
        scratch = tuple(np.empty((3, trial.dim)))

        def advance(rest: Floats, proposals: int) -> tuple[int, int, int, float]:
            with rng.bit_generator.lock:  # numba does not take it
                return run(rest, rng, proposals, rules, tables, constants, *scratch)

        return in_slices(trial, advance, scratch, out, limit)

    return batches


def code_of(trial: Trial) -> Code:
    obstacle = getattr(trial.built, "uncompiled", "")
    code = None if obstacle else trial.density.code()
    if code is None:
        raise UnsupportedError(
            f"The compiled variant cannot run here: {obstacle or 'the density needs Python'}. "
            "Use variant=vectorized, or leave the variant out."
        )
    return code


@cache
def _compile(propose: Callable[..., Any], source: str) -> Loop:
    module = load_source(source)
    loop = make_loop(inlined(propose), module.log_density)
    return kernel(labelled(loop, f"{propose.__module__}_{propose.__qualname__}_{module.__name__}"))
