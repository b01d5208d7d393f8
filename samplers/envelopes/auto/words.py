"""Random 64-bit words for compiled code: from any bit generator, or from lanes of xoshiro256++."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy import uint64

from rejlab.samplers.jit import portable

LANES = 16  # independent streams, stepped together as one vector

_WORD = ir.IntType(64)
_VECTOR = ir.VectorType(_WORD, LANES)


@intrinsic  # type: ignore[untyped-decorator]
def next_word(_: Any, address: Any) -> Any:
    """Call `next_uint64` of the `bitgen_t` at this address."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        function = ir.FunctionType(_WORD, [_WORD.as_pointer()]).as_pointer()
        bitgen = builder.inttoptr(args[0], _WORD.as_pointer())
        state, step = (builder.load(builder.gep(bitgen, [_WORD(i)])) for i in (0, 1))
        return builder.call(
            builder.inttoptr(step, function), [builder.inttoptr(state, _WORD.as_pointer())]
        )

    return types.uint64(address), generate


@intrinsic  # type: ignore[untyped-decorator]
def step_lanes(_: Any, state: Any, words: Any, start: Any) -> Any:
    """Step every lane of `state` (4 × LANES words) once, and put the outputs at `words[start:]`.

    Written in LLVM's vector type, it uses the widest registers that a CPU has, or none.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def place(index: int, offset: Any) -> Any:
            data = context.make_array(signature.args[index])(context, builder, args[index]).data
            return builder.bitcast(builder.gep(data, [offset]), _VECTOR.as_pointer())

        def shifted(value: Any, bits: int) -> Any:
            return builder.shl(value, _VECTOR([bits] * LANES))

        def rotated(value: Any, bits: int) -> Any:
            wrapped = builder.lshr(value, _VECTOR([64 - bits] * LANES))
            return builder.or_(shifted(value, bits), wrapped)

        places = [place(0, _WORD(row * LANES)) for row in range(4)]
        a, b, c, d = (builder.load(pointer, align=8) for pointer in places)
        builder.store(builder.add(rotated(builder.add(a, d), 23), a), place(1, args[2]), align=8)
        c, d = builder.xor(c, a), builder.xor(d, b)
        after = builder.xor(a, d), builder.xor(b, c), builder.xor(c, shifted(b, 17)), rotated(d, 45)
        for value, pointer in zip(after, places, strict=True):
            builder.store(value, pointer, align=8)
        return context.get_dummy_value()

    return types.none(state, words, types.intp), generate


@portable
def seed_lanes(address: int) -> Any:
    """Hash words of the generator with SplitMix64's finaliser, so that no lane follows it."""
    state = np.empty(4 * LANES, uint64)
    for i in range(4 * LANES):
        word = next_word(address)
        word = (word ^ (word >> uint64(30))) * uint64(0xBF58476D1CE4E5B9)
        word = (word ^ (word >> uint64(27))) * uint64(0x94D049BB133111EB)
        state[i] = word ^ (word >> uint64(31))
    return state


@portable
def uniform(word: Any) -> Any:
    """The middle of one of 2^52 equal parts of (0, 1), from a word's high bits."""
    return (np.int64(word >> uint64(12)) + 0.5) * 2.0**-52
