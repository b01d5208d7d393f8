"""The textbook construction: tangents where log f is concave, and chords where it is convex."""

from typing import NamedTuple

import numpy as np

from rejlab.samplers.envelopes.curvature import CONCAVE, GAP, Shape
from rejlab.samplers.envelopes.lines import Lines, chords, tangents, weigh
from rejlab.samplers.targets.density import Density
from rejlab.samplers.types import Floats


class Outline(NamedTuple):
    """Two pieces between each two nodes (points and ends of stretches). Nothing here is proved."""

    edges: Floats
    upper: Lines
    lower: Lines

    @property
    def log_area(self) -> float:
        return float(np.logaddexp.reduce(weigh(self.edges, self.upper)[0]))


def draw_outline(density: Density, shape: Shape, points: Floats) -> Outline:
    """A concave stretch with no point gets its chord, which is right only if it is straight."""
    x = np.union1d(shape.edges, points)
    logs, slopes = density.log(x), density.slope(x)
    kinds = shape.kinds[np.searchsorted(shape.edges, x[:-1], side="right") - 1]
    touches = np.isin(x, points)
    concave = (kinds == CONCAVE) & (touches[:-1] | touches[1:])
    ahead = np.where(touches[:-1] | ~concave, slopes[:-1], np.nan)
    behind = np.where(touches[1:] | ~concave, slopes[1:], np.nan)
    edges, tangent = tangents(x, logs, ahead, behind)
    chord = chords(x, logs)
    concave = np.repeat(concave, 2)
    upper, lower = tangent.where(concave, chord), chord.where(concave, tangent)
    for lines in (upper, lower):
        lines.height[np.repeat(kinds == GAP, 2)] = -np.inf
    return Outline(edges, upper, lower)
