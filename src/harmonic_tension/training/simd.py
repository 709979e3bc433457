"""Whole rows of a matrix as single values in numba code.

numba's own loops leave a 120-float row to the auto-vectoriser, which checks for overlap and handles a
remainder on every call. An LLVM vector of the row's width stays in registers, on any processor.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

_FAST = ("reassoc", "contract", "nsz")
_INDEX = ir.IntType(32)

Typed = tuple[Any, Callable[..., Any]]  # an intrinsic's signature and code generator


def as_rows(weights: np.ndarray) -> np.ndarray:
    """A view of float32 rows whose type carries their shape, so that kernels are compiled for it.

    A row of several blocks is indexed by `blocks * row + rotation`, and is loaded and stored so rotated.
    """
    blocks = weights.reshape(len(weights), -1, weights.shape[-1])
    return weights.reshape(len(weights), -1).view([("values", "f4", blocks.shape[1:])])[:, 0]


class Row(types.Type):
    def __init__(self, width: int) -> None:
        self.vector = ir.VectorType(ir.FloatType(), width)
        super().__init__(f"Row({width})")


@register_model(Row)
class _RowModel(models.PrimitiveModel):
    def __init__(self, manager: Any, row: Row) -> None:
        super().__init__(manager, row, row.vector)


def _row_of(rows: Any) -> Row:
    return Row(rows.dtype.size // 4)


def _addresses(context: Any, builder: Any, signature: Any, args: Any) -> list[Any]:
    """Where each block of the indexed row lies."""
    rows = signature.args[0]
    count, width = rows.dtype.typeof("values").shape
    data = context.make_array(rows)(context, builder, args[0]).data
    data = builder.bitcast(data, ir.VectorType(ir.FloatType(), width).as_pointer())
    index = context.cast(builder, args[1], signature.args[1], types.intp)
    number = index.type
    rotation = builder.urem(index, number(count))
    start = builder.sub(builder.sub(index, rotation), rotation)
    addresses = []
    for block in range(count):
        wraps = builder.icmp_unsigned(">", rotation, number(block))
        place = builder.add(start, builder.select(wraps, number(block + count), number(block)))
        floats = builder.bitcast(data, ir.FloatType().as_pointer())
        addresses.append(builder.bitcast(builder.gep(floats, [builder.mul(place, number(width))]), data.type))
    return addresses


def _lanes(builder: Any, first: Any, second: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(_INDEX, len(lanes)), lanes))


@intrinsic
def zeros(_: Any, rows: Any) -> Typed:
    row = _row_of(rows)
    return row(rows), lambda *_: ir.Constant(row.vector, None)


@intrinsic
def load(_: Any, rows: Any, index: Any) -> Typed:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        blocks = [builder.load(at, align=4) for at in _addresses(context, builder, signature, args)]
        size = _row_of(rows).vector.count
        while len(blocks) > 1:
            lanes = list(range(2 * blocks[0].type.count))
            pairs = zip(blocks[::2], [*blocks[1::2], blocks[-1]], strict=False)
            blocks = [_lanes(builder, first, second, lanes) for first, second in pairs]
        return _lanes(builder, blocks[0], blocks[0], list(range(size)))

    return _row_of(rows)(rows, index), generate


@intrinsic
def store(_: Any, rows: Any, index: Any, row: Any) -> Typed:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        addresses = _addresses(context, builder, signature, args)
        for address, lanes in zip(addresses, np.arange(row.vector.count).reshape(len(addresses), -1), strict=True):
            builder.store(_lanes(builder, args[2], args[2], lanes.tolist()), address, align=4)

    return types.void(rows, index, row), generate


@intrinsic
def add_scaled(_: Any, row: Any, factor: Any, other: Any) -> Typed:
    """row + factor * other"""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        single = builder.insert_element(ir.Constant(row.vector, None), args[1], _INDEX(0))
        everywhere = ir.Constant(ir.VectorType(_INDEX, row.vector.count), None)
        factors = builder.shuffle_vector(single, single, everywhere)
        return builder.fadd(args[0], builder.fmul(factors, args[2], flags=_FAST), flags=_FAST)

    return row(row, types.float32, other), generate


@intrinsic
def dot(_: Any, row: Any, other: Any) -> Typed:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = ir.FunctionType(ir.FloatType(), [ir.FloatType(), row.vector])
        name = f"llvm.vector.reduce.fadd.v{row.vector.count}f32"
        total = cgutils.get_or_insert_function(builder.module, kind, name)
        products = builder.fmul(args[0], args[1], flags=_FAST)
        return builder.call(total, [ir.FloatType()(0), products], fastmath=_FAST)

    return types.float32(row, other), generate


@intrinsic
def prefetch(_: Any, rows: Any, index: Any) -> Typed:
    """Start bringing a row into the cache."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _INDEX, _INDEX, _INDEX])
        hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        addresses = _addresses(context, builder, signature, args)
        for address in addresses:
            start = builder.bitcast(address, cgutils.voidptr_t)
            for byte in range(0, rows.dtype.size // len(addresses), 64):
                builder.call(hint, [builder.gep(start, [_INDEX(byte)]), _INDEX(0), _INDEX(3), _INDEX(1)])

    return types.void(rows, index), generate
