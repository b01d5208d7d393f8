"""The compiled loop of the auto envelope. It knows no density, so it is compiled once for all."""

import math
from typing import Any

import numpy as np
from numpy import uint64

from rejlab.samplers.envelopes.auto import layout
from rejlab.samplers.envelopes.auto.words import LANES, next_word, seed_lanes, step_lanes, uniform
from rejlab.samplers.jit import kernel, portable
from rejlab.samplers.types import Floats, Ints

# The columns of a proposal that only the density can decide.
PLACE, X, HEIGHT, SQUEEZE, U = range(5)

MOST_SLOTS = 1 << 12  # the other 52 bits of a word give the position
_POSITION = uint64(2**52 - 1)
_BLOCK = 512
_MOST_OPEN = 1 << 13
_ACCEPTED, _REJECTED, _OPEN, _SLACK = range(4)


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

    `strips` has MOST_SLOTS rows, with NaN in those that stand for the boxes. Without `retry`, a
    rejection leaves NaN in its place. Returns how many places were done, the rejections that were
    retried, and the open proposals.
    """
    words = np.empty(_BLOCK, uint64)
    lanes = seed_lanes(address) if use_lanes else words
    places = np.empty(_BLOCK, np.int64)
    open_ = np.empty((min(len(out), _MOST_OPEN + _BLOCK), 5))
    done = rejections = opened = 0
    while done < len(out) and opened < _MOST_OPEN:
        block = out[done : done + _BLOCK]
        if use_lanes:
            for i in range(0, len(block), LANES):
                step_lanes(lanes, words, i)
        else:
            for i in range(len(block)):
                words[i] = next_word(address)
        if discrete:
            for i in range(len(block)):
                block[i] = _in_strip(strips, words[i], True)
        else:
            for i in range(len(block)):
                block[i] = _in_strip(strips, words[i], False)
        for j in range(_find_nans(block, places)):
            i = places[j]
            x = math.nan
            while x != x:
                outcome = _try_box(address, discrete, boxes, cut, choices, open_[opened])
                if outcome == _ACCEPTED or outcome == _OPEN:
                    x = open_[opened, X]
                    open_[opened, PLACE] = done + i
                    opened += outcome == _OPEN
                elif outcome == _SLACK or retry:
                    # From the whole envelope again: the boxes alone would get too many draws.
                    rejections += outcome == _REJECTED
                    x = _in_strip(strips, next_word(address), discrete)
                else:
                    break
            block[i] = x
        done += len(block)
    return done, rejections, open_[:opened]


@portable
def _in_strip(strips: Floats, word: Any, discrete: bool) -> Any:
    slot = word >> uint64(52)
    share = np.int64(word & _POSITION) * 2.0**-52
    return _position(strips[slot, 0], share * strips[slot, 1], discrete)


@portable
def _position(left: float, offset: float, discrete: bool) -> Any:
    if discrete:  # far from zero, left + offset could round up to the next integer
        whole = np.floor(left)
        return whole + np.floor(left - whole + offset)
    return left + offset


@portable
def _find_nans(block: Floats, places: Ints) -> int:
    count = 0
    for i in range(len(block)):
        if block[i] != block[i]:
            places[count] = i
            count += 1
    return count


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
    found[X] = _position(boxes[index, layout.LEFT], along * boxes[index, layout.WIDTH], discrete)
    if y < lower:
        return _ACCEPTED
    top = boxes[index, layout.TOP]
    found[HEIGHT], found[SQUEEZE], found[U] = top + upper, top + lower, math.exp(y - upper)
    return _OPEN
