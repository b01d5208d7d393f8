"""The least and greatest value over many ranges of an array at once."""

import numpy as np

from rejlab.samplers.types import Floats, Ints


class Extremes:
    """A segment tree: twice the array's memory, and about log2(length) steps for a range."""

    def __init__(self, low: Floats, high: Floats) -> None:
        # Each level holds the maxima of pairs from the one below. Negated, `low` is a maximum too.
        level = np.column_stack([-low, high])
        self._levels = [level]
        while len(level) > 1:
            level = np.maximum(level[:-1:2], level[1::2])
            self._levels.append(level)

    def over(self, first: Ints, stop: Ints) -> tuple[Floats, Floats]:
        """min(low[first:stop]) and max(high[first:stop]); inf and -inf for an empty range."""
        found = np.full((len(first), 2), -np.inf)
        which = np.arange(len(first))
        for level in self._levels:
            alive = first < stop
            which, first, stop = which[alive], first[alive], stop[alive]
            if not len(which):
                break
            # An end at an odd place is not shared with its pair, so it counts at this level.
            for odd, place in ((first % 2 == 1, first), (stop % 2 == 1, stop - 1)):
                found[which[odd]] = np.maximum(found[which[odd]], level[place[odd]])
            first, stop = (first + 1) // 2, stop // 2
        return -found[:, 0], found[:, 1]
