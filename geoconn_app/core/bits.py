"""Bit counting and 512-bit vectors for kernels.

The vectors are plain LLVM ones, so they compile to one AVX-512 instruction, two of AVX2 or four
of NEON, whichever the machine has.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from geoconn_app.core.arrays import Array

VECTOR_WORDS = 8
VECTOR_BITS = 64 * VECTOR_WORDS

_I1, _I32, _I64 = ir.IntType(1), ir.IntType(32), ir.IntType(64)
_VECTOR = ir.VectorType(_I64, VECTOR_WORDS)


class _VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="bit_vector")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


_vector = _VectorType()


def aligned_words(count: int) -> Array:
    """Zeroed 64-bit words that start on a cache line, so that no vector straddles two."""
    spare = np.zeros(count + VECTOR_WORDS, np.uint64)
    start = -spare.ctypes.data % 64 // 8
    return spare[start : start + count]


def _llvm(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    signature = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), arguments)


def _address(context: Any, builder: Any, signature: Any, arguments: Any, pointee: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.bitcast(builder.gep(data, [arguments[1]]), pointee.as_pointer())


def _on_values(emit: Callable[..., Any]) -> Callable[..., Any]:
    return lambda context, builder, signature, arguments: emit(builder, *arguments)


@intrinsic
def trailing_zeros(_: Any, word: Any) -> Any:
    """The place of the lowest set bit of a word that is not zero."""
    return types.int64(types.uint64), _on_values(lambda b, w: _llvm(b, "llvm.cttz.i64", _I64, w, _I1(1)))


@intrinsic
def popcount(_: Any, word: Any) -> Any:
    return types.int64(types.uint64), _on_values(lambda b, w: b.ctpop(w))


@intrinsic
def load(_: Any, words: Any, start: Any) -> Any:
    """The vector that begins at `words[start]`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments, _VECTOR), align=8)

    return _vector(words, types.int64), emit


@intrinsic
def store(_: Any, words: Any, start: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments, _VECTOR), align=8)
        return context.get_dummy_value()

    return types.void(words, types.int64, _vector), emit


@intrinsic
def prefetch(_: Any, array: Any, place: Any) -> Any:
    """Start to bring `array[place]` into the cache."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments, ir.IntType(8))
        _llvm(builder, "llvm.prefetch.p0", ir.VoidType(), address, _I32(0), _I32(3), _I32(1))
        return context.get_dummy_value()

    return types.void(array, types.int64), emit


@intrinsic
def all_ones(_: Any) -> Any:
    return _vector(), _on_values(lambda b: ir.Constant(_VECTOR, [-1] * VECTOR_WORDS))


@intrinsic
def both(_: Any, first: Any, second: Any) -> Any:
    """The bits set in both vectors."""
    return _vector(_vector, _vector), _on_values(lambda b, one, other: b.and_(one, other))


@intrinsic
def nonzero_words(_: Any, vector: Any) -> Any:
    """A bit for each word of the vector that is not zero."""

    def emit(builder: Any, words: Any) -> Any:
        flags = builder.icmp_unsigned("!=", words, ir.Constant(_VECTOR, None))
        return builder.zext(builder.bitcast(flags, ir.IntType(VECTOR_WORDS)), _I64)

    return types.uint64(_vector), _on_values(emit)


@intrinsic
def count_ones(_: Any, vector: Any) -> Any:
    def emit(builder: Any, words: Any) -> Any:
        counts = _llvm(builder, "llvm.ctpop.v8i64", _VECTOR, words)
        return _llvm(builder, "llvm.vector.reduce.add.v8i64", _I64, counts)

    return types.int64(_vector), _on_values(emit)
