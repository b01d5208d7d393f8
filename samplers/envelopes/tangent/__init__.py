"""The tangent envelope: exp of tangents to log f where it is concave, and of chords elsewhere."""

from collections.abc import Iterable
from numbers import Real
from reprlib import repr as short
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from rejlab.samplers import limits
from rejlab.samplers.errors import RejlabError
from rejlab.samplers.targets.target import Target

if TYPE_CHECKING:
    from rejlab.samplers.envelopes.tangent.build import TangentEnvelope


class Tangent:
    """Tangents at `points`, or at that many well-placed points if it is an integer.

    >>> import rejlab
    >>> sampler = rejlab.Sampler(rejlab.Target("beta", a=4, b=2), Tangent([0.2, 0.8]))
    >>> round(sampler.acceptance, 6)
    0.647386

    A point where log f is convex splits the chord there. The changes of curvature are found, or
    given as `breaks`. Either way the result is held against interval bounds on log f. A pole, a
    tail heavier than exponential, and points that give no envelope of finite area raise
    RejlabError.

    Evans and Swartz (1998), doi:10.1080/10618600.1998.10474792.
    """

    name: ClassVar[str] = "tangent"

    def __init__(
        self, points: int | Iterable[float] = 32, breaks: Iterable[float] | None = None
    ) -> None:
        self.points = _count(points) if isinstance(points, Real) else _places("points", points)
        if not self.points:
            raise RejlabError("envelope.points is empty. List some points, or give their number.")
        self.breaks = None if breaks is None else _places("breaks", breaks)

    def __repr__(self) -> str:
        breaks = "" if self.breaks is None else f", breaks={self.breaks}"
        return f"Tangent({self.points}{breaks})"

    def build(self, target: Target) -> "TangentEnvelope":
        from rejlab.samplers.envelopes.tangent.build import build  # imports numba

        with np.errstate(all="ignore"):
            return build(target, self.points, self.breaks)


def _count(given: Any) -> int:
    if isinstance(given, bool) or not 1 <= given <= limits.TANGENT_POINTS or given % 1:
        raise RejlabError(
            f"envelope.points must be a whole number from 1 to {limits.TANGENT_POINTS:,}, or a "
            f"list such as [-0.4, 0.4], not {short(given)}. One point needs brackets too."
        )
    return int(given)


def _places(key: str, given: Any) -> list[float]:
    """Sorted, with repeats dropped."""
    given = given.tolist() if isinstance(given, np.ndarray) else given
    if isinstance(given, str | bytes | dict) or not isinstance(given, Iterable):
        raise RejlabError(
            f"envelope.{key} must be a list of numbers, such as [-0.4, 0.4], not {short(given)}."
        )
    places = list(given)
    if len(places) > limits.TANGENT_POINTS:
        raise RejlabError(
            f"envelope.{key} has {len(places):,} entries. The limit is {limits.TANGENT_POINTS:,}."
        )
    return sorted({_place(key, place) for place in places})


def _place(key: str, given: Any) -> float:
    if isinstance(given, Real) and not isinstance(given, bool) and abs(given) < 2**1024:
        return float(given)
    raise RejlabError(f"envelope.{key} holds {short(given)}, which is not a finite number.")
