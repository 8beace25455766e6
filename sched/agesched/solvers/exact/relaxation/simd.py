"""SIMD for kernels: operations on a row of 16 floats, which the processor does several at a time.

numba's own loops over so short a row spend most of their time on checks. An operand may be a
contiguous array of `WIDTH` numbers, a float that stands for a row of itself, or an earlier result.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from agesched.solvers.runtime.compiled import IS_COMPILED

WIDTH = 16
LINE = 8  # floats in a cache line
VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
LANE = ir.IntType(32)

Row = Any


class _Row(types.Type):
    pass


ROW = _Row(f"float64x{WIDTH}")
register_model(_Row)(lambda manager, kind: models.PrimitiveModel(manager, kind, VECTOR))


def empty_rows(count: int) -> np.ndarray:
    """Rows that each begin a cache line, and so are read sooner than those of `np.empty`."""
    room = np.empty(count * WIDTH + LINE)
    first = -room.ctypes.data // room.itemsize % LINE
    return room[first : first + count * WIDTH].reshape(count, WIDTH)


def _operation(result: types.Type, emit: Callable[..., ir.Value], plain: Callable[..., Any]) -> Any:
    """An intrinsic with the operands that `emit` takes after its builder; or else `plain` numpy."""
    if not IS_COMPILED:
        return lambda *rows: plain(*(x[:WIDTH] if np.ndim(x) else np.full(WIDTH, x) for x in rows))

    def operand(context: Any, builder: Any, kind: types.Type, value: ir.Value) -> ir.Value:
        if isinstance(kind, types.Array):
            data = context.make_array(kind)(context, builder, value).data
            vector = ir.VectorType(context.get_data_type(kind.dtype), WIDTH)
            address = ir.FormattedConstant(ir.PointerType(), data.get_reference())  # with no type
            return builder.load(address, align=8, typ=vector)
        if kind == ROW:
            return value
        first = builder.insert_element(VECTOR(ir.Undefined), value, LANE(0))
        return _lanes(builder, first, [0] * WIDTH)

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


def _lanes(builder: Any, row: ir.Value, lanes: list[int]) -> ir.Value:
    return builder.shuffle_vector(row, row, ir.VectorType(LANE, len(lanes))(lanes))


def _entry(builder: Any, loaded: Any, place: ir.Value) -> ir.Value:
    """One number of an operand that is an array, read from memory."""
    kind = loaded.type.element
    return builder.load(builder.gep(loaded.operands[0], [place], source_etype=kind), typ=kind)


def _picked(builder: Any, row: Any, places: Any) -> ir.Value:
    """``row[places]`` from memory. Without AVX-512, a permutation takes several times as long."""
    picks = VECTOR(ir.Undefined)
    for lane in map(LANE, range(WIDTH)):
        value = _entry(builder, row, _entry(builder, places, lane))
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
        earlier = _lanes(builder, row, [max(0, lane - 2**power) for lane in range(WIDTH)])
        row = _if_below(builder, row, earlier, earlier, row)
    return row


def _least(builder: Any, row: ir.Value) -> ir.Value:
    for power in range(WIDTH.bit_length() - 1):
        partner = _lanes(builder, row, [lane ^ 2**power for lane in range(WIDTH)])
        row = _if_below(builder, row, partner, row, partner)
    return builder.extract_element(row, LANE(0))


def _count_up_to(builder: Any, one: ir.Value, other: ir.Value) -> ir.Value:
    bits = builder.bitcast(builder.fcmp_ordered("<=", one, other), ir.IntType(WIDTH))
    return builder.ctpop(builder.zext(bits, ir.IntType(64)))


def _all_above(builder: Any, one: ir.Value, other: ir.Value) -> ir.Value:
    return builder.icmp_unsigned("==", _count_up_to(builder, one, other), ir.IntType(64)(0))


def _store(builder: Any, loaded: Any, value: ir.Value) -> ir.Value:
    builder.store(value, loaded.operands[0], align=8)
    return value


_NEXT = [*range(1, WIDTH), WIDTH - 1]

plus = _operation(ROW, lambda builder, a, b: builder.fadd(a, b), np.add)
minus = _operation(ROW, lambda builder, a, b: builder.fsub(a, b), np.subtract)
plus_times = _operation(ROW, _plus_times, lambda a, b, c: a + b * c)
if_below = _operation(ROW, _if_below, lambda a, b, yes, no: np.where(a < b, yes, no))
lower = _operation(ROW, lambda builder, a, b: _if_below(builder, a, b, a, b), np.fmin)
picked = _operation(ROW, _picked, np.take)  # from an array, by an array
following = _operation(ROW, lambda builder, a: _lanes(builder, a, _NEXT), lambda a: a[_NEXT])
running_max = _operation(ROW, _running_max, np.maximum.accumulate)
least_of = _operation(types.float64, _least, np.min)
count_up_to = _operation(types.uint64, _count_up_to, lambda a, b: int((a <= b).sum()))
all_above = _operation(types.boolean, _all_above, lambda a, b: not (a <= b).any())
store = _operation(ROW, _store, np.copyto)  # into an array
