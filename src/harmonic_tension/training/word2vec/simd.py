"""SIMD for numba: whole rows of a matrix as single values.

numba's own loops leave a 120-float row to the auto-vectoriser, which checks for overlap and handles a
remainder on every call. LLVM vectors of the row's width stay in registers, on any processor.
numba does not notice changes to this file: delete `__pycache__` after editing it.
"""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

_INDEX = ir.IntType(32)
_FLOAT = ir.FloatType()

Typed = tuple[Any, Callable[..., Any]]  # an intrinsic's signature and code generator


def as_rows(weights: np.ndarray) -> np.ndarray:
    """A view of float32 rows whose type carries their shape, so that kernels are compiled for it.

    A row of several blocks is indexed by `blocks * row + rotation`, and is loaded and stored so rotated.
    """
    blocks = weights.reshape(len(weights), -1, weights.shape[-1])
    return weights.reshape(len(weights), -1).view([("values", "f4", blocks.shape[1:])])[:, 0]


class RowType(types.Type):
    def __init__(self, blocks: int, width: int) -> None:
        self.block = ir.VectorType(_FLOAT, width)
        self.whole = ir.ArrayType(self.block, blocks)
        super().__init__(f"Row({blocks}, {width})")


@register_model(RowType)
class _RowModel(models.PrimitiveModel):
    def __init__(self, manager: Any, row: RowType) -> None:
        super().__init__(manager, row, row.whole)


def _row_of(rows: Any) -> RowType:
    return RowType(*rows.dtype.typeof("values").shape)


def _addresses(context: Any, builder: Any, signature: Any, args: Any) -> Iterable[Any]:
    """Yield the address of each block of the indexed row."""
    row = _row_of(signature.args[0])
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    data = builder.bitcast(data, _FLOAT.as_pointer())
    index = context.cast(builder, args[1], signature.args[1], types.intp)
    count = row.whole.count
    number = index.type
    rotation = builder.urem(index, number(count))
    start = builder.sub(builder.sub(index, rotation), rotation)
    for block in range(count):
        wraps = builder.icmp_unsigned(">", rotation, number(block))
        place = builder.add(start, builder.select(wraps, number(block + count), number(block)))
        address = builder.gep(data, [builder.mul(place, number(row.block.count))])
        yield builder.bitcast(address, row.block.as_pointer())


def _blocks(builder: Any, *rows: Any) -> Iterable[tuple[Any, ...]]:
    return zip(*(cgutils.unpack_tuple(builder, row, row.type.count) for row in rows), strict=True)


def _multiply_add(builder: Any, first: Any, second: Any, addend: Any) -> Any:
    kind = ir.FunctionType(addend.type, [addend.type] * 3)
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.fmuladd.v{addend.type.count}f32")
    return builder.call(function, [first, second, addend])


def _sum_of_lanes(builder: Any, lanes: Any) -> Any:
    """Fold a vector in half until one lane is left.

    LLVM's own sum takes any order, so a cached kernel could round otherwise than a fresh one.
    """
    while (count := lanes.type.count) > 1:
        half = 1 << ((count - 1).bit_length() - 1)  # the greatest power of two below the count
        padding = ir.Constant(lanes.type, [-0.0] * count)  # which adds nothing, even to -0
        places = ir.VectorType(_INDEX, half)
        low = builder.shuffle_vector(lanes, padding, ir.Constant(places, list(range(half))))
        high = builder.shuffle_vector(lanes, padding, ir.Constant(places, list(range(half, 2 * half))))
        lanes = builder.fadd(low, high)
    return builder.extract_element(lanes, _INDEX(0))


@intrinsic
def zeros(_: Any, rows: Any) -> Typed:
    row = _row_of(rows)
    return row(rows), lambda *_: ir.Constant(row.whole, None)


@intrinsic
def load(_: Any, rows: Any, index: Any) -> Typed:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        addresses = _addresses(context, builder, signature, args)
        return cgutils.pack_array(builder, [builder.load(address, align=4) for address in addresses])

    return _row_of(rows)(rows, index), generate


@intrinsic
def store(_: Any, rows: Any, index: Any, row: Any) -> Typed:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        for block, address in enumerate(_addresses(context, builder, signature, args)):
            builder.store(builder.extract_value(args[2], block), address, align=4)

    return types.void(rows, index, row), generate


@intrinsic
def add_scaled(_: Any, row: Any, factor: Any, other: Any) -> Typed:
    """Return row + factor * other."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        single = builder.insert_element(ir.Constant(row.block, None), args[1], _INDEX(0))
        everywhere = ir.Constant(ir.VectorType(_INDEX, row.block.count), None)
        factors = builder.shuffle_vector(single, single, everywhere)
        pairs = _blocks(builder, args[0], args[2])
        sums = [_multiply_add(builder, factors, second, first) for first, second in pairs]
        return cgutils.pack_array(builder, sums)

    return row(row, types.float32, other), generate


@intrinsic
def dot(_: Any, row: Any, other: Any) -> Typed:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        (first, second), *others = _blocks(builder, *args)
        lanes = builder.fmul(first, second)
        for first, second in others:
            lanes = _multiply_add(builder, first, second, lanes)
        return _sum_of_lanes(builder, lanes)

    return types.float32(row, other), generate
