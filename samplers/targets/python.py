"""Densities given as Python objects: functions, and scipy.stats distributions."""

import inspect
import math
import warnings
from collections.abc import Callable, Mapping
from functools import partial
from reprlib import repr as short
from typing import Any

import numpy as np

from rejlab.samplers.errors import RejlabError
from rejlab.samplers.targets.callable import CallableDensity
from rejlab.samplers.targets.definition import Definition, words_as_mathml
from rejlab.samplers.targets.loading import load_object
from rejlab.samplers.types import Floats

_TAILS = 10.0 ** -np.array([1, 2, 3, 5, 8])
_LEVELS = np.concatenate([_TAILS, np.linspace(0.2, 0.8, 7), 1 - _TAILS])
_DENSITY_METHODS = {"pdf": ("pdf", "pmf"), "logpdf": ("logpdf", "logpmf")}


def is_distribution(given: Any) -> bool:
    """True for a scipy.stats distribution of either generation, without importing SciPy."""
    return hasattr(given, "support") and (hasattr(given, "ppf") or hasattr(given, "icdf"))


def python_source(key: str, given: Any) -> Any:
    """The function or distribution that the value of `key` stands for."""
    source = load_object(given) if isinstance(given, str) else given
    owner = getattr(source, "__self__", None)
    # `norm(1e6).pdf` alone would hide where the mass is; its owner can tell.
    if _is_frozen(owner) and source.__name__ in _DENSITY_METHODS.get(key, ()):
        return owner
    if not (callable(source) or is_distribution(source)):
        raise RejlabError(
            f"target.{key} must be a formula, a function or a frozen scipy.stats distribution, "
            f"not {short(source)}."
        )
    return source


def keywords(function: Any, offered: Mapping[str, str]) -> dict[str, bool]:
    """The keywords that `function` takes after x, each with whether it needs a value."""
    if is_distribution(function):
        return {}
    try:
        listed = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):  # some compiled functions have no signature
        return {}
    taken = {
        p.name: p.default is p.empty
        for p in listed[1:]
        if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)
    }
    if any(p.kind is p.VAR_KEYWORD for p in listed) and not isinstance(function, np.ufunc):
        return dict.fromkeys(offered.values(), False) | taken
    return taken


def define_function(
    function: Callable[..., Any], arguments: Mapping[str, Any], *, logs: bool
) -> Definition:
    label = getattr(function, "__name__", type(function).__name__)
    text = f"{label}({', '.join(['x', *arguments])})"
    text = f"exp({text})" if logs else text
    bound = partial(function, **arguments) if arguments else function
    return Definition(CallableDensity(bound, logs=logs), text, words_as_mathml(text))


def define_distribution(given: Any) -> Definition:
    if not _is_frozen(given) and (isinstance(given, type) or given.numargs):
        raise RejlabError(
            "This scipy.stats distribution has no parameters yet. Freeze it by calling it with "
            "them, as in scipy.stats.gamma(2.5)."
        )
    name, text = _describe(given)
    low, high = given.support()
    if np.ndim(low) or np.ndim(high):
        raise RejlabError(f"{text} is an array of distributions. Give each parameter one value.")
    if not low <= high:
        raise RejlabError(f"The parameters of {text} are outside the range that SciPy allows.")
    discrete = _is_discrete(given)
    knots = _quantiles(given)
    if discrete and np.any(knots % 1 != 0):
        raise RejlabError(f"{text} has mass between the integers. Give it a whole-number loc.")
    density = CallableDensity(given.logpmf if discrete else given.logpdf, logs=True, knots=knots)
    support = (float(low), float(high))
    return Definition(density, text, words_as_mathml(text), support, discrete, name)


def _is_frozen(given: Any) -> bool:
    return is_distribution(given) and not (isinstance(given, type) or hasattr(given, "freeze"))


def _is_discrete(given: Any) -> bool:
    if hasattr(given, "ppf"):
        return hasattr(getattr(given, "dist", given), "pmf")
    # Every distribution of the newer kind has both pdf and pmf.
    return any(kind.__name__ == "DiscreteDistribution" for kind in type(given).__mro__)


def _describe(given: Any) -> tuple[str, str]:
    if not hasattr(given, "ppf"):
        return type(given).__name__, " ".join(str(given).split())
    name = getattr(given, "dist", given).name or "custom"
    arguments = [str(value) for value in getattr(given, "args", ())]
    arguments += [f"{key}={value}" for key, value in getattr(given, "kwds", {}).items()]
    return name, f"{name}({', '.join(arguments)})"


def _quantiles(given: Any) -> Floats:
    """Points among the mass, which a search over the whole line could miss."""
    if hasattr(getattr(given, "dist", given), "xk"):  # built from a list of values
        listed = getattr(given, "dist", given).xk
        return np.asarray(listed - listed.min() + given.support()[0], dtype=float)
    inverse = given.ppf if hasattr(given, "ppf") else given.icdf
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        try:
            points = np.asarray(inverse(_LEVELS), dtype=float)
        except (ArithmeticError, RuntimeError, ValueError):  # SciPy's root search gave up
            return np.empty(0)
    return np.unique(points[np.abs(points) < math.inf])
