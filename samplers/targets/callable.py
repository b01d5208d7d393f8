"""A density given by a Python function."""

import math
import re
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from rejlab.samplers.errors import RejlabError
from rejlab.samplers.targets.density import Enclosure
from rejlab.samplers.targets.search import estimate_derivative_bounds, estimate_slope, search
from rejlab.samplers.types import Floats

_PROBES = 5
_LOG_TINY = math.log(5e-324)
_LARGEST_COUNT = 10_000  # a factorial of much more takes seconds
# How the math module says that an argument is outside a function's domain, or is not an int.
_OUT_OF_RANGE = re.compile(r"math domain error|expected a.* input|interpreted as an integer")


class CallableDensity:
    """f, or log f with `logs`, from a function of arrays or of single numbers.

    `knots` are places where the search should look. An arithmetic error counts as NaN.
    """

    unproved = "the density is a Python function"

    def __init__(
        self, function: Callable[[Any], Any], *, logs: bool, knots: Floats | None = None
    ) -> None:
        self._function, self.logs = function, logs
        self._vectorised: bool | None = None
        self.knots = np.empty(0) if knots is None else knots

    def log(self, x: Floats) -> Floats:
        return self._in_logs(self._values(np.asarray(x, dtype=float)))

    def log_at(self, x: float) -> float:
        return float(self.log(np.array([x]))[0])

    def slope(self, x: Floats) -> Floats:
        return estimate_slope(self.log, x)

    def enclose(self, left: Floats, right: Floats, floor: float = -math.inf) -> Enclosure:
        negative = np.zeros((2, len(left)), bool)

        def log(x: Floats) -> Floats:
            values = self._values(x)
            if not self.logs and len(left):
                negative[:] = (values < 0).reshape(-1, len(left))[[0, -1]]
            return self._in_logs(values)

        found = search(log, left, right)
        if not self.logs:  # the smallest values come in steps of the smallest double
            found.noise[:] += np.exp(np.minimum(_LOG_TINY - found.top, 0)) * (found.top > -np.inf)
        return found._replace(fault=negative)

    def derivative_bounds(self, left: Floats, right: Floats, order: int) -> tuple[Floats, Floats]:
        return estimate_derivative_bounds(self.log, left, right, order)

    def code(self) -> None:
        return None

    def _in_logs(self, values: Floats) -> Floats:
        if self.logs:
            return values
        with np.errstate(all="ignore"):
            return np.log(values)

    def _values(self, x: Floats) -> Floats:
        flat = x.ravel()
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("ignore")  # the search goes where the function overflows
            values = self._at_once(flat) if self._vectorised is not False else None
            if values is None:
                values = np.array([self._at(point) for point in flat.tolist()], dtype=float)
        return values.reshape(x.shape)

    def _at_once(self, x: Floats) -> Floats | None:
        try:
            values = np.array(_real(self._function(x.copy())), dtype=float)
        except Exception:  # a scalar function can fail on an array in any way
            values = None
        if values is None or values.shape != x.shape:
            if self._vectorised is None and len(x) > 1:
                self._vectorised = False
            return None
        if self._vectorised is None and len(x) >= _PROBES:
            self._vectorised = self._is_elementwise(x, values)
            return values if self._vectorised else None
        return values

    def _is_elementwise(self, x: Floats, values: Floats) -> bool:
        """A function that normalises by its whole input gives arrays, but not of a density."""
        largest = np.argsort(np.nan_to_num(values, nan=-np.inf))[-_PROBES:]
        for point, value in zip(x[largest].tolist(), values[largest].tolist(), strict=True):
            alone = self._at(point)
            if math.isfinite(alone + value) and not math.isclose(alone, value, rel_tol=1e-6):
                raise RejlabError(
                    f"The density gives {value:.6g} at {point:.6g} within an array, but "
                    f"{alone:.6g} there alone. Each value must depend on its own x only: do not "
                    "normalise over the array, and use no random numbers."
                )
        return True

    def _at(self, x: float) -> float:
        first: Exception | None = None
        # A NumPy float overflows to infinity where Python's raises, and some want an array.
        for kind in (float, np.float64, np.atleast_1d, _as_count):
            try:
                value = self._function(kind(x))
                return value if type(value) is float else np.asarray(_real(value), float).item()
            except Exception as error:
                first = first or error
        if isinstance(first, ArithmeticError) or _OUT_OF_RANGE.search(str(first)):
            return math.nan
        raise RejlabError(
            f"The density failed at {x:.6g} with {type(first).__name__}: {first}. It must "
            "return one number for each point of the support; narrow the support if it cannot."
        ) from first


def _as_count(x: float) -> int:
    if not (x.is_integer() and abs(x) <= _LARGEST_COUNT):
        raise OverflowError
    return int(x)


def _real(value: Any) -> Any:
    if value is None:
        raise TypeError("it returned None")
    return (
        np.where(np.imag(value) == 0, np.real(value), np.nan) if np.iscomplexobj(value) else value
    )
