"""Type names shared across the package."""

from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]

Guarantee: TypeAlias = Literal["proved", "numeric", "none"]
"""How an envelope is known to lie above its target: by intervals, by a search, or not at all."""
