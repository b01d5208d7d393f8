"""Comparisons, choices and steps. True is 1 and false is 0."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rejlab.samplers.formula.functions.function import ONE, ZERO, Function, Logs, Signed, stepwise
from rejlab.samplers.formula.functions.interval import (
    CERTAINLY,
    POSSIBLY,
    Interval,
    negated,
    spanning,
    whole_line_where,
    worse,
)
from rejlab.samplers.formula.tree import Node, call
from rejlab.samplers.types import Bools

COMPARISONS = ("lt", "le", "gt", "ge", "eq", "ne")
CONDITIONS = (*COMPARISONS, "and", "or", "not")


def polarity_interval(a: Interval) -> Interval:
    return Interval(np.where(a.ends < 0, -1.0, 1.0))


def _comparison(test: np.ufunc, symbol: str, interval: Callable[..., Interval]) -> Function:
    def value(a: Any, b: Any) -> Any:
        return np.where(np.isnan(a) | np.isnan(b), np.nan, test(a, b))

    code = f"math.nan if {{0}} != {{0}} or {{1}} != {{1}} else 1.0 if {{0}} {symbol} {{1}} else 0.0"
    return Function(2, value, code, stepwise, interval)


def _less(test: np.ufunc, a: Interval, b: Interval) -> Interval:
    return Interval(test(a.ends[::-1], b.ends).astype(float))


def _equal(a: Interval, b: Interval) -> Interval:
    return Interval(_less(np.less_equal, a, b).ends * _less(np.less_equal, b, a).ends)


def _opposite(a: Interval) -> Interval:
    return Interval(1 + negated(a.ends))


def _truth(a: Interval) -> tuple[Bools, Bools]:
    """Where the value is surely true, and where it is surely false."""
    return (a.low > 0) | (a.high < 0), (a.low == 0) & (a.high == 0)


def _connective(decisive: bool) -> Function:
    """`or` if a true argument decides it, `and` if a false one does; the other may be undefined."""

    def value(a: Any, b: Any) -> Any:
        decided = [np.abs(v) > 0 if decisive else v == 0 for v in (a, b)]
        otherwise = np.where(np.isnan(a) | np.isnan(b), np.nan, not decisive)
        return np.where(decided[0] | decided[1], decisive, otherwise)

    def interval(a: Interval, b: Interval) -> Interval:
        (a_true, a_false), (b_true, b_false) = _truth(a), _truth(b)
        if decisive:
            ends = spanning(a_true | b_true, ~(a_false & b_false))
        else:
            ends = spanning(a_true & b_true, ~(a_false | b_false))
        undefined = worse(a.undefined, b.undefined)
        if undefined is None:
            return Interval(ends)
        for part, (true, false) in ((a, (a_true, a_false)), (b, (b_true, b_false))):
            level = 0 if part.undefined is None else part.undefined
            decides, yields = (true, false) if decisive else (false, true)
            undefined = np.where(yields | (level == CERTAINLY), undefined, undefined > 0)
            undefined = np.where(decides & (level == 0), 0, undefined)
        return Interval(ends, undefined)

    test = "abs({0}) > 0 or abs({1}) > 0" if decisive else "{0} == 0 or {1} == 0"
    rest = f"math.nan if {{0}} != {{0}} or {{1}} != {{1}} else {float(not decisive)}"
    return Function(
        2, value, f"{float(decisive)} if {test} else {rest}", stepwise, interval, lazy=True
    )


def _where(condition: Any, a: Any, b: Any) -> Any:
    return np.where(condition == 0, b, np.where(np.isnan(condition), np.nan, a))


def _where_interval(condition: Interval, a: Interval, b: Interval) -> Interval:
    true, false = _truth(condition)
    if true.all() or false.all():
        taken = a if true.all() else b
        return Interval(taken.ends, worse(condition.undefined, taken.undefined))
    either = spanning(np.minimum(a.low, b.low), np.maximum(a.high, b.high))
    for branch, other in ((a, b), (b, a)):
        if branch.undefined is not None:
            either = np.where(branch.undefined == CERTAINLY, other.ends, either)
    ends = np.where(true, a.ends, np.where(false, b.ends, either))
    undefined = condition.undefined
    if a.undefined is not None or b.undefined is not None:
        first, second = (0 if v.undefined is None else v.undefined for v in (a, b))
        mixed = np.where(first == second, first, POSSIBLY)
        undefined = worse(undefined, np.where(true, first, np.where(false, second, mixed)))
    return Interval(ends, undefined)


def _log_where(logs: Logs, condition: Node, a: Node, b: Node) -> Signed:
    test = logs.value(condition)
    pairs = zip(logs.signed(a), logs.signed(b), strict=True)
    return Signed(*(call("where", test, *pair) for pair in pairs))


def _extreme(name: str, pick: np.ufunc, test: str) -> Function:
    def slope(node: Node, da: Node, db: Node) -> Node:
        # Where neither argument wins throughout, this gives both slopes, which is right for a kink.
        return call("where", call(test, *node.args), da, db)

    def log(logs: Logs, a: Node, b: Node) -> Signed:
        first, second = logs.signed(a), logs.signed(b)
        if first.sign is second.sign is ONE:
            return Signed(first.sign, call(name, first.log, second.log))
        if name == "max" and ZERO in (a, b):
            sign, size = second if a is ZERO else first
            return Signed(ONE, call("where", call("gt", sign, 0), size, -np.inf))
        value = call(name, logs.value(a), logs.value(b))
        return Signed(call("polarity", value), call("logabs", value))

    code = f"math.nan if {{0}} != {{0}} or {{1}} != {{1}} else {name}({{0}}, {{1}})"
    return Function(2, pick, code, slope, lambda a, b: Interval(pick(a.ends, b.ends)), log)


FUNCTIONS = {
    "lt": _comparison(np.less, "<", lambda a, b: _less(np.less, a, b)),
    "le": _comparison(np.less_equal, "<=", lambda a, b: _less(np.less_equal, a, b)),
    "gt": _comparison(np.greater, ">", lambda a, b: _less(np.less, b, a)),
    "ge": _comparison(np.greater_equal, ">=", lambda a, b: _less(np.less_equal, b, a)),
    "eq": _comparison(np.equal, "==", _equal),
    "ne": _comparison(np.not_equal, "!=", lambda a, b: _opposite(_equal(a, b))),
    "and": _connective(decisive=False),
    "or": _connective(decisive=True),
    "not": Function(
        1,
        lambda a: _where(a, 0.0, 1.0),
        "1.0 if {0} == 0 else 0.0 if {0} == {0} else math.nan",
        stepwise,
        lambda a: Interval(spanning(_truth(a)[1], ~_truth(a)[0])),
    ),
    "where": Function(
        3,
        _where,
        "{2} if {0} == 0 else {1} if {0} == {0} else math.nan",
        lambda node, _, da, db: (
            call("where", node.args[0], da, db) + call("jump", call("not", node.args[0]))
        ),
        _where_interval,
        _log_where,
        lazy=True,
    ),
    "min": _extreme("min", np.minimum, "le"),
    "max": _extreme("max", np.maximum, "ge"),
    "sign": Function(
        1, np.sign, "float(np.sign({0}))", stepwise, lambda a: Interval(np.sign(a.ends))
    ),
    "floor": Function(
        1, np.floor, "float(np.floor({0}))", stepwise, lambda a: Interval(np.floor(a.ends))
    ),
    # The sign of a `Signed`: 1 at zero.
    "polarity": Function(
        1,
        lambda a: np.where(a == 0, 1.0, np.sign(a)),
        "1.0 if {0} >= 0 else -1.0 if {0} < 0 else math.nan",
        stepwise,
        polarity_interval,
    ),
    # The slope of a step function: zero, but unbounded on a cell where the function changes.
    "jump": Function(
        1,
        lambda a: np.zeros_like(a, dtype=float),
        "0.0",
        lambda node, _: node,
        lambda a: Interval(whole_line_where(a.low != a.high, np.zeros((2, 1)))),
    ),
}
