"""The compiled loop of the auto envelope. It knows no density, so it is compiled once for all."""

import math
from typing import Any

import numpy as np
from numba.extending import intrinsic
from numpy import uint64

from rejlab.samplers.envelopes.auto import layout
from rejlab.samplers.envelopes.auto.strips import fill_block, in_strip, position
from rejlab.samplers.envelopes.auto.words import LANES, next_word, seed_lanes, step_lanes, uniform
from rejlab.samplers.jit import kernel, portable
from rejlab.samplers.types import Floats, Ints

# The columns of a proposal that only the density can decide.
PLACE, X, HEIGHT, SQUEEZE, U = range(5)

_BLOCK = 512
_MOST_OPEN = 1 << 13
_ACCEPTED, _OPEN, _REJECTED, _SLACK = range(4)


@kernel
def draw(
    out: Floats,
    address: int,
    use_lanes: bool,
    retry: bool,
    discrete: bool,
    strips: Floats,
    boxes: Floats,
    cut: Floats,
    choices: Ints,
) -> tuple[int, int, Floats]:
    """Give each place of `out` a draw, or a proposal that is still open.

    `strips` has SLOTS rows, with NaN in those that stand for the boxes. Without `retry`, a
    rejection leaves NaN in its place. Returns how many places were done, the rejections that were
    retried, and the open proposals.
    """
    words = np.empty(_BLOCK, uint64)
    lanes = seed_lanes(address) if use_lanes else words[:0]
    open_ = np.empty((min(len(out), _MOST_OPEN + _BLOCK), 5))
    scratch = words, lanes, np.empty(_BLOCK, np.int64), open_
    tables = strips, boxes, cut, choices
    done, rejections, opened = _loop(out, address, retry, discrete, tables, scratch)
    return done, rejections, open_[:opened]


@portable
def _loop(
    out: Floats, address: int, retry: bool, discrete: bool, tables: Any, scratch: Any
) -> tuple[int, int, int]:
    out, strips, boxes = _borrowed(out), _borrowed(tables[0]), _borrowed(tables[1])
    cut, choices = _borrowed(tables[2]), _borrowed(tables[3])
    words, lanes = _borrowed(scratch[0]), _borrowed(scratch[1])
    places, open_ = _borrowed(scratch[2]), _borrowed(scratch[3])
    done = rejections = opened = 0
    while done < len(out) and opened < _MOST_OPEN:
        block = out[done : done + _BLOCK]
        if len(lanes):
            step_lanes(lanes, words, (len(block) + LANES - 1) // LANES)
        else:
            for i in range(len(block)):
                words[i] = next_word(address)
        for j in range(fill_block(block, words, strips, discrete, places)):
            i = places[j]
            x = math.nan
            while x != x:
                outcome = _try_box(address, discrete, boxes, cut, choices, open_[opened])
                if outcome <= _OPEN:
                    x = open_[opened, X]
                    open_[opened, PLACE] = done + i
                    opened += outcome == _OPEN
                elif outcome == _SLACK or retry:
                    # From the whole envelope again: the boxes alone would get too many draws.
                    rejections += outcome == _REJECTED
                    x = in_strip(strips, next_word(address), discrete)
                else:
                    break
            block[i] = x
        done += len(block)
    return done, rejections, opened


@intrinsic  # type: ignore[untyped-decorator]
def _borrowed(_: Any, array: Any) -> Any:
    """The array without its reference count, which every view and call would update atomically.

    The caller of the function that borrows it keeps it alive.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        view = context.make_array(array)(context, builder, args[0])
        view.meminfo = view.meminfo.type(None)
        return view._getvalue()

    return array(array), generate


@portable
def _try_box(
    address: int, discrete: bool, boxes: Floats, cut: Floats, choices: Ints, found: Floats
) -> int:
    """Propose from a box chosen by area, and describe the proposal in `found`."""
    spot = uniform(next_word(address)) * len(cut)
    column = min(int(spot), len(cut) - 1)
    index = choices[2 * column + (spot >= cut[column])]
    if index == len(boxes):
        return _SLACK
    along = uniform(next_word(address))
    floor = boxes[index, layout.FLOOR]
    y = math.log(floor + uniform(next_word(address)) * (1 - floor))
    upper = boxes[index, layout.UPPER] + along * boxes[index, layout.UPPER_CHANGE]
    if y >= upper:
        return _REJECTED
    lower = boxes[index, layout.LOWER] + along * boxes[index, layout.LOWER_CHANGE]
    found[X] = position(boxes[index, layout.LEFT], along * boxes[index, layout.WIDTH], discrete)
    if y < lower:
        return _ACCEPTED
    top = boxes[index, layout.TOP]
    found[HEIGHT], found[SQUEEZE], found[U] = top + upper, top + lower, math.exp(y - upper)
    return _OPEN
