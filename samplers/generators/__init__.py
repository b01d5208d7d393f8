"""Sources of uniform bits. Each is a real `numpy.random.Generator`."""

from numbers import Integral
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.random import BitGenerator, Generator, RandomState, SeedSequence

from rejlab.samplers.errors import RejlabError, suggestion

RandomSource: TypeAlias = int | SeedSequence | Generator | BitGenerator | RandomState | None

DEFAULT = "xoshiro256pp"


class GeneratorKind(NamedTuple):
    summary: str
    numpy_class: Any = None  # None: rejlab's own, in steps.py


GENERATORS = {
    "xoshiro256pp": GeneratorKind("xoshiro256++, the default; the one that threads can share"),
    "xoshiro256p": GeneratorKind("xoshiro256+; its lowest bits are weak"),
    "xoroshiro128p": GeneratorKind("xoroshiro128+; a small state, and weak lowest bits"),
    "pcg64": GeneratorKind("PCG64, NumPy's default", np.random.PCG64),
    "mt19937": GeneratorKind("the Mersenne Twister, seeded as NumPy does", np.random.MT19937),
    "philox": GeneratorKind("Philox 4x64, a counter-based generator", np.random.Philox),
    "sfc64": GeneratorKind("SFC64, a small chaotic generator", np.random.SFC64),
    "xorwow": GeneratorKind("Marsaglia's 32-bit xorshift with a counter"),
    "lcg": GeneratorKind("a 31-bit linear congruential generator, weak on purpose"),
    "r": GeneratorKind("R's default stream: set.seed(seed), then runif"),
}


def make_generator(name: str, seed: int | SeedSequence | None, repeat: int = 0) -> Generator:
    """Seed the generator called `name`. Each `repeat` is another stream of the same seed."""
    if name not in GENERATORS:
        raise RejlabError(
            f"There is no generator '{name}'.{suggestion(str(name), GENERATORS)} "
            f"Choose rng from: {', '.join(GENERATORS)}."
        )
    sequence = _sequence(seed, repeat)
    if numpy_class := GENERATORS[name].numpy_class:
        return Generator(numpy_class(sequence))
    from rejlab.samplers.generators.stepped import Stepped  # imports numba

    return Generator(Stepped(name, sequence))


def as_generator(rng: RandomSource) -> Generator:
    """A generator is used as it is. A seed, or None for a fresh one, starts the default."""
    if isinstance(rng, Generator):
        return rng
    if isinstance(rng, RandomState):
        return Generator(rng._bit_generator)
    if isinstance(rng, BitGenerator):
        return Generator(rng)
    return make_generator(DEFAULT, rng)


def is_default(rng: Generator) -> bool:
    return getattr(rng.bit_generator, "name", None) == DEFAULT


def is_r(rng: Generator) -> bool:
    return getattr(rng.bit_generator, "name", None) == "r"


def child(rng: Generator) -> Generator:
    """A default generator with a stream of its own, seeded by the next 256 bits of `rng`."""
    return make_generator(DEFAULT, SeedSequence(rng.bit_generator.random_raw(4).view(np.uint32)))


def _sequence(seed: Any, repeat: int) -> SeedSequence:
    if isinstance(seed, SeedSequence):
        if not repeat:
            return seed
        return SeedSequence(seed.entropy, spawn_key=(*seed.spawn_key, repeat))
    whole = isinstance(seed, Integral) and not isinstance(seed, bool)
    if seed is not None and not (whole and seed >= 0):
        raise RejlabError(
            f"The seed must be a whole number from 0 up, not {seed!r}. "
            "In Python, rng may also be None, a SeedSequence or a NumPy generator."
        )
    return SeedSequence(None if seed is None else int(seed), spawn_key=(repeat,) if repeat else ())
