"""Low-level access to arrays in compiled code."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

BYTES = ir.IntType(8).as_pointer()


def data_of(context: Any, builder: Any, signature: Any, args: Any, index: int) -> Any:
    """The pointer to the first element of an intrinsic's array argument."""
    return context.make_array(signature.args[index])(context, builder, args[index]).data


@intrinsic  # type: ignore[untyped-decorator]
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start to bring an element into the cache. An index past the end does no harm."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        flag = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [BYTES, flag, flag, flag])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0i8")
        place = builder.gep(data_of(context, builder, signature, args, 0), [args[1]])
        builder.call(function, [builder.bitcast(place, BYTES), flag(0), flag(3), flag(1)])
        return context.get_dummy_value()

    return types.none(array, types.intp), generate


@intrinsic  # type: ignore[untyped-decorator]
def borrowed(_: Any, array: Any) -> Any:
    """The array without its reference count, which every view and call would update atomically.

    The caller of the function that borrows it keeps it alive.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        view = context.make_array(array)(context, builder, args[0])
        view.meminfo = view.meminfo.type(None)
        return view._getvalue()

    return array(array), generate
