"""The interval rules allow each library function an error. This machine's must stay inside it.

Long arrays reach NumPy's vectorised loops, and strided ones may take another path.
"""

import mpmath as mp
import numpy as np
import pytest
from exact import NoReference, Undefined, apply

from rejlab.samplers.formula.functions import FUNCTIONS
from rejlab.samplers.formula.functions.interval import ELEMENTARY_ULPS, exactly

ELEMENTARY = "exp expm1 log log1p sqrt sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh"
SPECIAL = "expit erf erfc ndtr log_ndtr hazard gamma lgamma digamma trigamma logaddexp logdiffexp"
BESSEL = "besseli log_besseli besseli_ratio"


def arguments(op, each):
    """Every scale, and the neighbourhoods of zeros and poles."""
    rng = np.random.default_rng(1)

    def spread():
        signs = rng.choice([-1, 1], each)
        parts = [rng.uniform(-reach, reach, each) for reach in (1, 6, 40, 750)]
        parts += [signs * 10 ** rng.uniform(*powers, each) for powers in ((-323, 308), (-3, 17))]
        parts.append(rng.integers(-40, 4, each) + signs * 10 ** rng.uniform(-16, 0, each))
        parts.append(rng.integers(-999, 999, each) * np.pi / 2)
        return rng.permutation(np.concatenate(parts))

    columns = [spread() for _ in range(FUNCTIONS[op].arity)]
    if op in BESSEL.split():
        halves, any_size = rng.integers(0, 8, 8 * each) / 2, 10 ** rng.uniform(-3, 3, 8 * each)
        return [np.where(columns[0] > 0, halves, any_size), np.abs(columns[1])]
    return [np.abs(columns[0]), columns[1]] if op == "pow" else columns


def references(op, columns):
    found = {}
    with mp.workprec(128):
        for index, point in enumerate(np.transpose(columns).tolist()):
            try:
                found[index] = apply(op, *point)
            except (Undefined, NoReference):
                continue
    assert len(found) > len(columns[0]) / 8
    return found


@pytest.mark.parametrize("op", [*ELEMENTARY.split(), "pow"])
def test_elementary_functions_use_at_most_half_their_allowance(op):
    columns = arguments(op, 100)
    with np.errstate(all="ignore"):
        straight = FUNCTIONS[op].value(*columns)
        strided = FUNCTIONS[op].value(*(column[::-1] for column in columns))[::-1]
    for index, true in references(op, columns).items():
        if abs(true) < 1e308:
            ulp = max(abs(true) * 2.0**-52, 5e-324)
            for computed in (straight[index], strided[index]):
                assert abs(float(computed) - true) <= ELEMENTARY_ULPS * ulp / 2, columns[0][index]


@pytest.mark.parametrize("op", SPECIAL.split() + BESSEL.split())
def test_special_functions_stay_inside_their_intervals(op):
    columns = arguments(op, 15 if op in BESSEL.split() else 50)
    with np.errstate(all="ignore"):
        low, high = FUNCTIONS[op].interval(*map(exactly, columns)).ends.tolist()
    for index, true in references(op, columns).items():
        assert low[index] <= true <= high[index], [column[index] for column in columns]
