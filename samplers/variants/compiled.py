"""The loop compiled by numba, around the envelope's `propose` and the density's code.

It takes a block of proposals through one stage at a time, so that the processor can overlap them,
and no branch depends on chance. A block is never longer than the draws still wanted, so the draws
and the generator's state are those of the plain loop. Tables and parameters are arguments: one
compilation serves every value of them.
"""

from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

import numpy as np
from numpy import uint64

from rejlab.samplers.envelopes.protocol import Counts
from rejlab.samplers.errors import UnsupportedError
from rejlab.samplers.generators.uniforms import uniforms
from rejlab.samplers.jit import inlined, kernel, labelled, load_source
from rejlab.samplers.log1p import log1p
from rejlab.samplers.targets.density import Code
from rejlab.samplers.types import Floats
from rejlab.samplers.variants.batch import Batch
from rejlab.samplers.variants.protocol import Batches
from rejlab.samplers.variants.slices import in_slices
from rejlab.samplers.variants.trial import Trial

BLOCK_VALUES = 256


def compiled(trial: Trial, batch: Batch) -> Batches:
    source, constants = code_of(trial)
    dim, fixed = trial.dim, (tuple(trial.rules), trial.built.tables, constants)
    run = _compile(trial.built.propose, source, dim == 1)
    block = max(BLOCK_VALUES // dim, 1)

    def batches(out: Floats, rng: np.random.Generator, limit: int) -> Iterator[Counts]:
        lines, u = np.empty((3, block * dim)), np.empty(block)

        def advance(rest: Floats, most: int) -> Counts:
            with rng.bit_generator.lock:  # numba does not take it
                draws, proposals, evaluations, left = run(rest, rng, most, *fixed, lines, u)
            if left:
                accepted = trial.judge(*lines[:, : left * dim], u=u[:left]).accepted
                rest[draws * dim :][: len(accepted) * dim] = trial.rows(lines[0], accepted)
                draws += len(accepted)
            return Counts(draws, proposals, evaluations)

        return in_slices(advance, out, dim, limit)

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
def _compile(plain_propose: Callable[..., Any], source: str, single: bool) -> Callable[..., Any]:
    """`single` lets the compiler assume one coordinate."""
    propose, module = inlined(plain_propose), load_source(source)
    log_density = module.log_density

    def run(  # type: ignore[no-untyped-def]
        out, rng, limit, rules, tables, constants, lines, u
    ):
        """Give the counts, and the length of a last block that is left for a closer look."""
        low, high, discrete, slack = rules
        x, height, squeeze = lines[0], lines[1], lines[2]
        dim = 1 if single else len(x) // len(u)
        log_u, margin = np.empty(len(u)), np.empty(len(u))
        needs_f, chosen = np.empty(len(u), np.bool_), np.empty(len(u), uint64)
        draws = proposals = evaluations = 0
        while True:
            size = min(len(u), len(out) // dim - draws, limit - proposals)
            if size == 0:
                return draws, proposals, evaluations, 0
            proposals += size
            for i in range(size):
                for j in range(dim):
                    k = uint64(i * dim + j)  # unsigned, so that numba does not test for a negative
                    x[k], height[k], squeeze[k] = propose(rng, None, tables)
                u[i] = uniforms(rng, None)

            # A proposal is accepted if its margin, the log of f / (u envelope), is positive.
            for i in range(size):
                log_u[i] = log1p(u[i] - 1)
            for i in range(size):
                inside, total = True, -log_u[i]
                for j in range(dim):
                    k = uint64(i * dim + j)
                    inside &= (low <= x[k]) & (x[k] <= high)
                    total += squeeze[k] - height[k]
                margin[i] = total if inside else -np.inf
                needs_f[i] = inside & (not total > 0)
            count = uint64(0)
            for i in range(size):
                chosen[count] = i
                count += uint64(needs_f[i])
            evaluations += np.int64(count)

            plain = True
            for c in range(count):
                row = chosen[c]
                total = -log_u[row]
                for j in range(dim):
                    k = row * uint64(dim) + uint64(j)
                    log_f = log_density(np.floor(x[k]) if discrete else x[k], constants)
                    plain &= (log_f - height[k] <= slack) & (log_f + slack >= squeeze[k])
                    total += log_f - height[k]
                margin[row] = total
            if not plain:
                return draws, proposals, evaluations, size

            for i in range(size):
                for j in range(dim):  # the next proposal overwrites a rejected one
                    out[uint64(draws * dim + j)] = x[uint64(i * dim + j)]
                draws += margin[i] > 0

    label = f"{plain_propose.__module__}_{plain_propose.__qualname__}_{module.__name__}_{single}"
    return kernel(labelled(run, label))
