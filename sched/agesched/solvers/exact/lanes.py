"""Operations for kernels on a row of sixteen floats, which the processor does several at a time.

numba's own loops over so short a row spend most of their time on checks. An operand may be a
contiguous array of `WIDTH` numbers, a float that stands for a row of itself, or an earlier result.
"""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

WIDTH = 16
LINE = 8  # floats in a cache line
VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
LANE = ir.IntType(32)


class _Row(types.Type):
    pass


ROW = _Row(f"float64x{WIDTH}")
register_model(_Row)(lambda manager, kind: models.PrimitiveModel(manager, kind, VECTOR))


def zero_rows(count: int) -> np.ndarray:
    """Rows that each begin a cache line, and so are read sooner than those of `np.zeros`."""
    room = np.zeros(count * WIDTH + LINE)
    first = -room.ctypes.data // room.itemsize % LINE
    return room[first : first + count * WIDTH].reshape(count, WIDTH)


def _operation(result: types.Type, emit: Callable[..., ir.Value]) -> Any:
    """An intrinsic with the operands that `emit` takes after its builder."""

    def operand(context: Any, builder: Any, kind: types.Type, value: ir.Value) -> ir.Value:
        if isinstance(kind, types.Array):
            data = context.make_array(kind)(context, builder, value).data
            vector = ir.VectorType(context.get_data_type(kind.dtype), WIDTH)
            return builder.load(builder.bitcast(data, vector.as_pointer()), align=8)
        if kind == ROW:
            return value
        return _lanes(
            builder, builder.insert_element(VECTOR(ir.Undefined), value, LANE(0)), [0] * WIDTH
        )

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> ir.Value:
        pairs = zip(signature.args, values, strict=True)
        return emit(builder, *(operand(context, builder, *pair) for pair in pairs))

    typers = {
        2: lambda typing, a: (result(a), generate),
        3: lambda typing, a, b: (result(a, b), generate),
        4: lambda typing, a, b, c: (result(a, b, c), generate),
        5: lambda typing, a, b, c, d: (result(a, b, c, d), generate),
    }
    return intrinsic(typers[emit.__code__.co_argcount])


def _lanes(builder: Any, row: ir.Value, lanes: Iterable[int]) -> ir.Value:
    lanes = list(lanes)
    return builder.shuffle_vector(row, row, ir.VectorType(LANE, len(lanes))(lanes))


def _address(builder: Any, loaded: Any) -> ir.Value:
    """Of the first number of an operand that is an array."""
    return builder.bitcast(loaded.operands[0], loaded.type.element.as_pointer())


def _picked(builder: Any, row: Any, places: Any) -> ir.Value:
    """``row[places]`` from memory. Without AVX-512, a permutation takes several times as long."""
    picks = VECTOR(ir.Undefined)
    for lane in map(LANE, range(WIDTH)):
        place = builder.load(builder.gep(_address(builder, places), [lane]))
        value = builder.load(builder.gep(_address(builder, row), [place]))
        picks = builder.insert_element(picks, value, lane)
    return picks


def _plus_times(builder: Any, row: ir.Value, one: ir.Value, other: ir.Value) -> ir.Value:
    kind = ir.FunctionType(VECTOR, [VECTOR] * 3)
    fused = cgutils.get_or_insert_function(builder.module, kind, f"llvm.fmuladd.v{WIDTH}f64")
    return builder.call(fused, [one, other, row])


def _if_below(builder: Any, a: ir.Value, b: ir.Value, yes: ir.Value, no: ir.Value) -> ir.Value:
    return builder.select(builder.fcmp_ordered("<", a, b), yes, no)


def _running_max(builder: Any, row: ir.Value) -> ir.Value:
    for power in range(WIDTH.bit_length() - 1):
        earlier = _lanes(builder, row, (max(0, lane - 2**power) for lane in range(WIDTH)))
        row = _if_below(builder, row, earlier, earlier, row)
    return row


def _least(builder: Any, row: ir.Value) -> ir.Value:
    for power in range(WIDTH.bit_length() - 1):
        partner = _lanes(builder, row, (lane ^ 2**power for lane in range(WIDTH)))
        row = _if_below(builder, row, partner, row, partner)
    return builder.extract_element(row, LANE(0))


def _bits_up_to(builder: Any, one: ir.Value, other: ir.Value) -> ir.Value:
    bits = builder.bitcast(builder.fcmp_ordered("<=", one, other), ir.IntType(WIDTH))
    return builder.zext(bits, ir.IntType(64))


def _count_up_to(builder: Any, one: ir.Value, other: ir.Value) -> ir.Value:
    return builder.ctpop(_bits_up_to(builder, one, other))


def _all_above(builder: Any, one: ir.Value, other: ir.Value) -> ir.Value:
    return builder.icmp_unsigned("==", _bits_up_to(builder, one, other), ir.IntType(64)(0))


def _store(builder: Any, loaded: Any, value: ir.Value) -> ir.Value:
    builder.store(value, loaded.operands[0], align=8)
    return value


plus = _operation(ROW, lambda builder, a, b: builder.fadd(a, b))
minus = _operation(ROW, lambda builder, a, b: builder.fsub(a, b))
plus_times = _operation(ROW, _plus_times)  # a + b·c
lower = _operation(ROW, lambda builder, a, b: _if_below(builder, a, b, a, b))
if_below = _operation(ROW, _if_below)
picked = _operation(ROW, _picked)  # from an array, by an array
following = _operation(ROW, lambda builder, a: _lanes(builder, a, [*range(1, WIDTH), WIDTH - 1]))
running_max = _operation(ROW, _running_max)
least_of = _operation(types.float64, _least)
bits_up_to = _operation(types.uint64, _bits_up_to)  # the lowest is for the first lane
count_up_to = _operation(types.uint64, _count_up_to)
all_above = _operation(types.boolean, _all_above)
store = _operation(ROW, _store)  # into an array
