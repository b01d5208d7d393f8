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
from numpy.random import Generator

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

    def batches(out: Floats, rng: Generator, limit: int, traced: bool) -> Iterator[Counts]:
        lines, (u, margin) = np.empty((3, block * dim)), np.empty((2, block))

        def advance(rest: Floats, most: int) -> Counts:
            with rng.bit_generator.lock:  # numba does not take it
                draws, proposals, evaluations, left = run(rest, rng, most, *fixed, lines, u, margin)
            if left:
                odd = np.flatnonzero(np.isnan(margin[:left]))
                outcome = trial.judge(*(trial.rows(line, odd) for line in lines), u=u[odd])
                margin[odd[outcome.accepted]] = 1
                accepted = np.flatnonzero(margin[:left] > 0)
                rest[draws * dim :][: len(accepted) * dim] = trial.rows(lines[0], accepted)
                draws += len(accepted)
            return Counts(draws, proposals, evaluations)

        return in_slices(advance, out, dim, limit, traced)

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

    def one_at_a_time(rng, tables, x, height, squeeze, u):  # type: ignore[no-untyped-def]
        dim = 1 if single else len(x) // len(u)
        for i in range(len(u)):
            for j in range(dim):
                k = uint64(i * dim + j)  # unsigned, so that numba does not test for a negative
                x[k], height[k], squeeze[k] = propose(rng, None, tables)
            u[i] = uniforms(rng, None)

    label = f"{plain_propose.__module__}_{plain_propose.__qualname__}_{module.__name__}_{single}"
    own_block = getattr(plain_propose, "block", None) if single else None
    propose_block = inlined(own_block or labelled(one_at_a_time, label))
    log_density = module.log_density

    def run(  # type: ignore[no-untyped-def]
        out, rng, limit, rules, tables, constants, lines, u, margin
    ):
        """Give the counts, and the length of a last block whose NaN margins need a closer look."""
        low, high, discrete, slack = rules
        x, height, squeeze = lines[0], lines[1], lines[2]
        dim = 1 if single else len(x) // len(u)
        log_u = np.empty(len(u))
        needs_f, chosen = np.empty(len(u), np.bool_), np.empty(len(u), uint64)
        draws = proposals = evaluations = 0
        while True:
            size = min(len(u), len(out) // dim - draws, limit - proposals)
            if size == 0:
                return draws, proposals, evaluations, 0
            proposals += size
            propose_block(rng, tables, x[: size * dim], height, squeeze, u[:size])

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

            settled = True
            for c in range(count):
                row = chosen[c]
                plain, total = True, -log_u[row]
                for j in range(dim):
                    k = row * uint64(dim) + uint64(j)
                    log_f = log_density(np.floor(x[k]) if discrete else x[k], constants)
                    plain &= (log_f - height[k] <= slack) & (log_f + slack >= squeeze[k])
                    total += log_f - height[k]
                margin[row] = total if plain else np.nan
                settled &= plain
            if not settled:
                return draws, proposals, evaluations, size

            for i in range(size):
                for j in range(dim):  # the next proposal overwrites a rejected one
                    out[uint64(draws * dim + j)] = x[uint64(i * dim + j)]
                draws += margin[i] > 0

    return kernel(labelled(run, label))
