"""Where an envelope and a variant meet."""

from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple, Protocol, TypeAlias

import numpy as np

from rejlab.samplers.targets.target import Target
from rejlab.samplers.types import Floats, Guarantee


class Counts(NamedTuple):
    draws: int
    proposals: int
    density_evals: int

    def plus(self, more: "Counts") -> "Counts":
        return Counts(*(int(a + b) for a, b in zip(self, more, strict=True)))


Fill: TypeAlias = Callable[[Floats, np.random.Generator, int | None], Counts]
"""`fill(out, rng, limit)` writes draws until `out` is full or `limit` proposals are spent."""


class BuiltEnvelope(Protocol):
    """An envelope built for one target.

    It may also have `fill`, its own Fill that serves as the compiled variant; `start(variant)`,
    which gives a fresh Fill for each call because the envelope adapts; or `uncompiled`, the reason
    why numba cannot run its `propose`.
    """

    @property
    def log_M(self) -> float:
        """The log of the area under the envelope."""

    @property
    def guarantee(self) -> Guarantee: ...

    @property
    def notes(self) -> tuple[str, ...]:
        """Sentences for the user: why the guarantee is not `proved`, and any limit met."""

    @property
    def tables(self) -> tuple[Any, ...]:
        """The numbers and arrays that `propose` needs."""

    @property
    def propose(self) -> Callable[..., tuple[Any, Any, Any]]:
        """`propose(rng, size, tables)` gives x, and the logs of the envelope and squeeze at x.

        It is a plain function, written once for every variant: it runs on floats
        (`size` None), on arrays, and under numba. A log that is the same for all x may be a float.
        Its attribute `block`, if it has one, does the compiled variant's first stage faster.
        """

    def log_height(self, x: Floats) -> Floats: ...

    def log_squeeze(self, x: Floats) -> Floats: ...


class Envelope(Protocol):
    """The user's choice of envelope: its settings, before it has met a target."""

    name: ClassVar[str]

    def build(self, target: Target) -> BuiltEnvelope: ...
