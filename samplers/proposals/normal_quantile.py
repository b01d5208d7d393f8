"""SciPy's normal quantile function, for Python and for compiled code alike."""

from typing import Any

from llvmlite.binding import add_symbol
from numba import types
from numba.extending import get_cython_function_address, overload
from scipy import special

# Compiled code links to it by name, because code that holds an address cannot be cached.
_SYMBOL = "rejlab_normal_quantile"
add_symbol(_SYMBOL, get_cython_function_address("scipy.special.cython_special", "ndtri"))
_in_c = types.ExternalFunction(_SYMBOL, types.float64(types.float64, types.intc))


def ndtri(p: Any) -> Any:
    return special.ndtri(p)


overload(ndtri, strict=False)(lambda p: lambda p: _in_c(p, 0))  # 0: Cython's dispatch flag
