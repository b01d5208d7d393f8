"""The starting hull of a target, from which every call of a sampler sets out."""

import numpy as np

from rejlab.samplers.envelopes.adaptive.concavity import check_shape, prove
from rejlab.samplers.envelopes.adaptive.draw import Tightening
from rejlab.samplers.envelopes.adaptive.hull import Contacts, Hull, measure
from rejlab.samplers.envelopes.adaptive.start import climb, probe, starting
from rejlab.samplers.envelopes.curvature import require_continuous, sketch
from rejlab.samplers.envelopes.protocol import Fill
from rejlab.samplers.targets.density import Density
from rejlab.samplers.targets.target import Target
from rejlab.samplers.types import Guarantee

_HISTORY_DRAWS = (10, 90, 900)


class AdaptiveEnvelope(Hull):
    """The first hull. Only a point in the `bulk` may join it."""

    def __init__(
        self,
        density: Density,
        bulk: tuple[float, float],
        contacts: Contacts,
        ends: tuple[float, float],
        guarantee: Guarantee,
        notes: tuple[str, ...],
    ) -> None:
        super().__init__(contacts, ends, guarantee, notes)
        self.density, self.bulk = density, bulk

    def start(self, variant: str) -> Fill:
        """A fill with a hull of its own, which tightens over its calls."""
        return Tightening(self, self.density, self.bulk, variant)

    def history(self) -> list[Hull]:
        """The hull at the start, and after 10, 100 and 1,000 draws of an example run."""
        fill = Tightening(self, self.density, self.bulk, "loop")
        rng = np.random.default_rng(1)
        hulls: list[Hull] = [self]
        for n in _HISTORY_DRAWS:
            fill(np.empty(n), rng, None)
            hulls += [fill.hull] * (len(fill.hull.points) > len(hulls[-1].points))
        return hulls


def build(target: Target) -> AdaptiveEnvelope:
    require_continuous(target, "adaptive")
    density = target.density
    guarantee: Guarantee
    if density.unproved:
        x, logs = probe(target)
        bulk, guarantee = target.support, "numeric"
        notes: tuple[str, ...] = (
            f"Log-concavity is checked only where f is evaluated: at {len(x)} points, and while "
            "drawing. A narrow or distant peak between them would be missed.",
        )
    else:
        shape = sketch(target)
        check_shape(shape)
        bulk, doubt = prove(density, shape)
        x, logs = climb(density, shape.x, shape.logs)
        guarantee = "numeric" if doubt else target.cover.guarantee
        notes = (*target.cover.notes, *filter(None, [doubt]))

    first = starting(logs, target.support)
    zeros, peak = x[np.isneginf(logs)], x[first[1]]
    ends = (
        zeros.max(where=zeros < peak, initial=target.support[0]),
        zeros.min(where=zeros > peak, initial=target.support[1]),
    )
    contacts = measure(density, x[first], logs[first], logs.max())
    return AdaptiveEnvelope(density, bulk, contacts, ends, guarantee, notes)
