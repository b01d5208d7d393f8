"""Where an envelope and a variant meet."""

from collections.abc import Callable, Sequence
from typing import Any, ClassVar, NamedTuple, Protocol, TypeAlias, runtime_checkable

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

Propose: TypeAlias = Callable[..., tuple[Any, Any, Any]]
"""`propose(rng, size, tables)` gives x, and the logs of the envelope and squeeze at x.

It is a plain function, written once for every variant: it runs on floats (`size` None), on arrays,
and under numba. A log that is the same for all x may be a float.
"""

BLOCK_FORMS: dict[Propose, Callable[..., None]] = {}
"""For some, the compiled variant's `first_stage` written out by hand: the same numbers, faster."""


class BuiltEnvelope(Protocol):
    """An envelope built for one target. It may follow any of the four protocols after it too."""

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
    def propose(self) -> Propose: ...

    def log_height(self, x: Floats) -> Floats: ...

    def log_squeeze(self, x: Floats) -> Floats: ...


@runtime_checkable
class Filling(Protocol):
    def fill(self, out: Floats, rng: np.random.Generator, limit: int | None) -> Counts:
        """The envelope's own Fill, which serves as the compiled variant for one coordinate."""


@runtime_checkable
class Adapting(Protocol):
    def start(self, variant: str) -> Fill:
        """A Fill with an envelope of its own, which tightens. Each call of a sampler takes one."""

    def history(self) -> Sequence[BuiltEnvelope]:
        """The envelope at stages of an example run."""


@runtime_checkable
class Touching(Protocol):
    @property
    def points(self) -> Floats:
        """Where the envelope touches f."""


@runtime_checkable
class MayNeedPython(Protocol):
    @property
    def uncompiled(self) -> str:
        """Why numba cannot run `propose`; empty if it can."""


@runtime_checkable
class Envelope(Protocol):
    """The user's choice of envelope: its settings, before it has met a target."""

    name: ClassVar[str]

    def build(self, target: Target) -> BuiltEnvelope: ...
