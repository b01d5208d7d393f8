"""The map from accepted values to draws."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from rejlab.samplers.errors import RejlabError
from rejlab.samplers.types import Floats


@dataclass(frozen=True)
class Transform:
    """A formula or a function, vectorised or scalar, applied to each element of an array."""

    function: Callable[[Any], Any]
    text: str | None = None  # a formula, as the user wrote it

    def __call__(self, x: Floats) -> Floats:
        flat = np.asarray(x, dtype=float).ravel()
        with np.errstate(all="ignore"):
            mapped = self._at_once(flat)
            if mapped is None:
                mapped = np.array([self._at(point) for point in flat.tolist()], dtype=float)
        for point in flat[np.isnan(mapped)][:1]:
            raise RejlabError(
                f"target.transform is undefined at {point:.6g}, which is in the support. "
                "Change the transform, or narrow the support."
            )
        return mapped.reshape(np.shape(x))

    def _at_once(self, x: Floats) -> Floats | None:
        try:
            # A copy, because the function may work in place.
            mapped = np.asarray(self.function(x.copy()), dtype=float)
        except Exception:  # a scalar function can fail on an array in any way
            return None
        return mapped if mapped.shape == x.shape else None

    def _at(self, x: float) -> float:
        try:
            return float(self.function(x))
        except Exception as error:
            raise RejlabError(
                f"target.transform failed at {x:.6g} with {type(error).__name__}: {error}. "
                "It must return one number for each point of the support."
            ) from error
