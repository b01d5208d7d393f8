"""Split cells, in vectorised rounds, until the bounds on them are close."""

import math

import numpy as np

from rejlab.samplers.doubles import between, ladder
from rejlab.samplers.targets.cover.cells import Cells, Surveyor, log_sum, runs
from rejlab.samplers.types import Bools, Floats, Ints

BLURRED = 0.01  # rounding that moves log f by more than this hides the density

# Shares of the mass.
_TOTAL_GAP = 4e-4  # between the bounds, at which the cover is done
_CELL_GAP = 4e-7  # in one cell, under which it is left alone
_DOUBT_AREA = 1e-9  # of a cell in which f may be negative or undefined
_STEEP_AREA = 5e-5  # of the box round a cell in which log f changes by more than _STEEP
_STEEP = 0.5

_CELLS = 60_000
_OPERATIONS = 1e8  # for a density with many observations, the budget is in these
_ROUNDS = 200
_FIRST_KNOTS = 2048
_HOPELESS = 1000.0  # upper area over mass


class Refinery:
    def __init__(self, surveyor: Surveyor) -> None:
        self._surveyor = surveyor
        knots = surveyor.density.knots
        self._knots = knots[(knots > surveyor.low) & (knots < surveyor.high)]
        cost = getattr(surveyor.density, "cost", 1)
        self._costly = cost > _OPERATIONS / _CELLS * 4
        self._budget = int(np.clip(_OPERATIONS / max(cost, 1), 1500, _CELLS)) + 3 * len(self._knots)
        self._cell_gap = _CELL_GAP * float(np.clip(cost / 5e3, 1, 25))
        self._most_parts = 4 if self._costly else 32

    def start(self) -> Cells:
        surveyor = self._surveyor
        if not surveyor.density.unproved:
            return self._first_cells(0.25 if self._costly else 2)
        # A search finds only what its points meet, so it starts with many, and then with more.
        cells = self._first_cells(2 if self._costly else 48)
        return cells if np.isfinite(cells.top).any() else self._first_cells(1500)

    def refine(self, cells: Cells) -> Cells:
        """The result is in order."""
        cells = self._split_all(cells).in_order()
        hopeless = self._hopeless(cells)
        if not hopeless:
            return cells
        # Terms that cancel, as in (x - sin x) / x^3, can defeat intervals. Search those places.
        kept = np.ones(len(cells), bool)
        for run in hopeless:
            kept[run] = False
        edges = [
            np.union1d(
                cells.left[run][:: max((run.stop - run.start) // 64, 1)], cells.right[run][-1]
            )
            for run in hopeless
        ]
        left, right = (
            np.concatenate([e[:-1] for e in edges]),
            np.concatenate([e[1:] for e in edges]),
        )
        searched = self._surveyor.measure(left, right, np.ones(len(left), bool))
        return self._split_all(cells.take(np.flatnonzero(kept)).joined(searched)).in_order()

    def _first_cells(self, rungs: float) -> Cells:
        low, high = self._surveyor.low, self._surveyor.high
        knots = self._knots[:: len(self._knots) // _FIRST_KNOTS + 1]
        parts = [ladder(low, high, rungs), knots]
        with np.errstate(over="ignore"):
            # A jump then has a cell of its own, one step wide.
            parts += [np.nextafter(knots, -np.inf), np.nextafter(knots, np.inf)]
            for end, side in ((low, 1), (high, -1)):
                if 0 < abs(end) < 1e300:
                    size = min(max(abs(end), 1), high - low)
                    parts.append(end + side * size * np.exp2(-np.arange(1, 24, 2 / rungs)))
        edges = np.concatenate(parts)
        if self._surveyor.discrete:
            edges = np.concatenate([np.floor(edges), np.floor(knots) + 1])
        edges = np.unique(edges[(edges >= low) & (edges <= high)]) + 0.0
        return self._surveyor.measure(edges[:-1], edges[1:])

    def _split_all(self, cells: Cells) -> Cells:
        spent = 0
        for round_ in range(_ROUNDS):
            mass = log_sum(cells.area_low)
            parts = self._parts(cells, mass, settle=round_ > 0)
            chosen = np.flatnonzero(parts > 1)
            if not len(chosen) or spent >= self._budget:
                break
            # While the mass is not yet found every cell looks large, so the largest go first.
            allowance = 48 if self._costly else max(len(cells), 4096)
            if parts[chosen].sum() > allowance:
                chosen = chosen[np.argsort(-cells.area_high[chosen], kind="stable")]
                chosen = np.sort(chosen[np.cumsum(parts[chosen]) <= allowance])
                rest = np.ones(len(cells), bool)
                rest[chosen] = False
            else:
                rest = parts <= 1
            new = self._split(cells, chosen, parts[chosen], floor=mass - 750)
            spent += len(new)
            cells = cells.take(np.flatnonzero(rest)).joined(new)
        return cells

    def _parts(self, cells: Cells, mass: float, settle: bool) -> Ints:
        """Into how many parts to cut each cell."""
        with np.errstate(all="ignore"):
            high = np.fmax(np.exp(cells.area_high - mass), 0.0)  # 0/0 is an empty cell
            gap = high - np.fmax(np.exp(cells.area_low - mass), 0.0)
            box = np.exp(cells.top + np.log(cells.right - cells.left) - mass)
            change = cells.top - cells.bottom
            room = self._surveyor.room(cells)
            free = (room > 1) & ~(settle & _blurred_through(cells))
            # The gap in a cell falls with the cube of its width.
            wanted = np.where(gap > self._cell_gap, 1.2 * np.cbrt(gap / self._cell_gap), 0.0)
            if gap.sum(where=free) < _TOTAL_GAP:
                wanted[:] = 0
            steep = (box > _STEEP_AREA) & (change > _STEEP)
            wanted = np.where(steep, np.maximum(wanted, change / (0.6 * _STEEP)), wanted)
            wanted[cells.doubt & (high > _DOUBT_AREA)] = self._most_parts
            wanted = np.minimum(np.minimum(np.ceil(wanted), self._most_parts), room)
        return np.where(free, wanted, 0).astype(np.int64)

    def _split(self, cells: Cells, chosen: Ints, parts: Ints, floor: float) -> Cells:
        owner = np.repeat(chosen, parts)
        share = (np.arange(len(owner)) - np.repeat(np.cumsum(parts) - parts, parts)) / np.repeat(
            parts, parts
        )
        first, last = cells.left[owner], cells.right[owner]
        left = between(first, last, share)
        if len(self._knots) > _FIRST_KNOTS:
            left = self._at_knots(left, first, last, share)
        if self._surveyor.discrete:
            left = np.where(last - first < 2**10, first + share * (last - first), left).round()
        right = np.where(np.diff(owner, append=-1) == 0, np.roll(left, -1), last)
        real = left < right
        return self._surveyor.measure(left[real], right[real], cells.searched[owner[real]], floor)

    def _at_knots(self, cuts: Floats, first: Floats, last: Floats, share: Floats) -> Floats:
        """Cut a cell that holds knots at those."""
        start = np.searchsorted(self._knots, first, side="right")
        count = np.searchsorted(self._knots, last, side="left") - start
        knot = self._knots.take(start + (share * count).astype(np.int64), mode="clip")
        return np.where((count > 0) & (share > 0), knot, cuts)

    def _hopeless(self, cells: Cells) -> list[slice]:
        """Long runs of cells whose bounds stay far apart. A needle is one cell, so it is none."""
        if self._surveyor.density.unproved:
            return []
        mass = log_sum(cells.area_low)
        open_ = (self._surveyor.room(cells) > 1) & ~_blurred_through(cells)
        if not log_sum(cells.area_high[open_]) > mass + math.log(_HOPELESS):
            return []
        with np.errstate(invalid="ignore"):
            loose = (cells.top - cells.bottom > 1) & (cells.area_high > mass - 30)
        return [run for run in runs(loose) if run.stop - run.start >= 8]


def _blurred_through(cells: Cells) -> Bools:
    """Cells whose bounds are apart because of rounding, which no split can mend."""
    with np.errstate(invalid="ignore"):
        apart = cells.top - cells.bottom
        by_lines = np.fmin((cells.upper - cells.lower).max(axis=0), apart)
        noisy = (
            np.where(cells.noise > BLURRED, apart, by_lines + (apart > _STEEP)) <= 4 * cells.noise
        )
    unknown = np.where(np.isinf(cells.noise), np.isinf(cells.top), noisy)
    return unknown | (cells.searched & (cells.noise > BLURRED))  # type: ignore[no-any-return]
