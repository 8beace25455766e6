"""SIMD for kernels: operations on a row of 16 floats, which the processor does several at a time.

numba's own loops over so short a row spend most of their time on checks. So each operation here is
written in LLVM's vector instructions, and its result stays in the processor's registers. The list
at the end of the file gives each operation beside its numpy form, which says what it does, and
which runs in its place under ``NUMBA_DISABLE_JIT=1``.

An operand may be an earlier result, a float that stands for a row of itself, or a contiguous array,
of which the first 16 numbers are read. Nothing checks that it has so many.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from llvmlite.ir import IRBuilder, LoadInstr, Value
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.typing import Signature
from numba.extending import intrinsic, models, register_model

from agesched.solvers.runtime.compiled import IS_COMPILED, Array

WIDTH = 16
DOUBLINGS = 1, 2, 4, 8  # the distances at which lanes meet, so that each hears from all in turn
FLOATS_PER_CACHE_LINE = 8

Row = Array  # in plain Python. In a kernel a row has the numba type `ROW`, and LLVM's `VECTOR`.
VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
LANE = ir.IntType(32)  # the number of an entry in a vector
COUNT = ir.IntType(64)


class _RowType(types.Type):
    pass


ROW = _RowType(f"float64x{WIDTH}")
register_model(_RowType)(lambda manager, kind: models.PrimitiveModel(manager, kind, VECTOR))


def empty_rows(count: int) -> Array:
    """Rows that each begin a cache line, and so are read sooner than those of `np.empty`."""
    size = count * WIDTH
    memory = np.empty(size + FLOATS_PER_CACHE_LINE)
    to_next_line = -memory.ctypes.data // memory.itemsize % FLOATS_PER_CACHE_LINE
    return memory[to_next_line : to_next_line + size].reshape(count, WIDTH)


def _operation(
    result: types.Type, emit: Callable[..., Value], in_numpy: Callable[..., Any]
) -> Callable[..., Any]:
    """An operation that kernels can call.

    `emit` takes LLVM's builder and a vector for each operand, and writes the instructions that
    compute the `result`. `in_numpy` does the same with an array for each operand.
    """
    if not IS_COMPILED:
        return lambda *operands: in_numpy(*map(_as_array, operands))

    def generate(
        context: BaseContext, builder: IRBuilder, signature: Signature, operands: list[Value]
    ) -> Value:
        typed = zip(signature.args, operands, strict=True)
        vectors = [_as_vector(context, builder, kind, operand) for kind, operand in typed]
        return emit(builder, *vectors)

    # numba reads the number of operands from the parameters of the function that types a call.
    by_parameters_of_emit: dict[int, Callable[..., object]] = {
        2: lambda typing, a: (result(a), generate),
        3: lambda typing, a, b: (result(a, b), generate),
        4: lambda typing, a, b, c: (result(a, b, c), generate),
        5: lambda typing, a, b, c, d: (result(a, b, c, d), generate),
    }
    return intrinsic(by_parameters_of_emit[emit.__code__.co_argcount])


def _as_array(operand: Array | float) -> Array:
    return operand[:WIDTH] if isinstance(operand, np.ndarray) else np.full(WIDTH, operand)


def _as_vector(context: BaseContext, builder: IRBuilder, kind: types.Type, operand: Value) -> Value:
    """An operand of any `kind` as a vector. For an array, that is an instruction to load it."""
    if kind == ROW:
        return operand
    if isinstance(kind, types.Array):
        data = context.make_array(kind)(context, builder, operand).data
        vector = ir.VectorType(context.get_data_type(kind.dtype), WIDTH)
        untyped_address = ir.FormattedConstant(ir.PointerType(), data.get_reference())
        return builder.load(untyped_address, align=8, typ=vector)
    in_first_lane = builder.insert_element(VECTOR(ir.Undefined), operand, LANE(0))
    return _shuffled(builder, in_first_lane, [0] * WIDTH)


def _shuffled(builder: IRBuilder, row: Value, lanes: list[int]) -> Value:
    """``row[lanes]``, for lanes that are known when compiling."""
    return builder.shuffle_vector(row, row, ir.VectorType(LANE, WIDTH)(lanes))


def _entry(builder: IRBuilder, array: LoadInstr, index: Value) -> Value:
    """``array[index]``, read from the address that the operand was loaded from."""
    (address,) = array.operands
    kind = array.type.element
    return builder.load(builder.gep(address, [index], source_etype=kind), typ=kind)


def _take(builder: IRBuilder, array: LoadInstr, indices: LoadInstr) -> Value:
    """One entry at a time. Without AVX-512, a permutation takes several times as long."""
    taken = VECTOR(ir.Undefined)
    for lane in map(LANE, range(WIDTH)):
        index = _entry(builder, indices, lane)
        taken = builder.insert_element(taken, _entry(builder, array, index), lane)
    return taken


def _store(builder: IRBuilder, array: LoadInstr, row: Value) -> Value:
    (address,) = array.operands
    builder.store(row, address, align=8)
    return row


def _plus_times(builder: IRBuilder, a: Value, b: Value, c: Value) -> Value:
    kind = ir.FunctionType(VECTOR, [VECTOR, VECTOR, VECTOR])
    fused = cgutils.get_or_insert_function(builder.module, kind, f"llvm.fmuladd.v{WIDTH}f64")
    return builder.call(fused, [b, c, a])


def _if_below(builder: IRBuilder, a: Value, b: Value, yes: Value, no: Value) -> Value:
    return builder.select(builder.fcmp_ordered("<", a, b), yes, no)


def _minimum(builder: IRBuilder, a: Value, b: Value) -> Value:
    return _if_below(builder, a, b, a, b)


def _running_max(builder: IRBuilder, row: Value) -> Value:
    for distance in DOUBLINGS:
        earlier = _shuffled(builder, row, [max(0, lane - distance) for lane in range(WIDTH)])
        row = _if_below(builder, row, earlier, earlier, row)
    return row


def _least(builder: IRBuilder, row: Value) -> Value:
    for distance in DOUBLINGS:
        partners = _shuffled(builder, row, [lane ^ distance for lane in range(WIDTH)])
        row = _minimum(builder, row, partners)
    return builder.extract_element(row, LANE(0))


def _count_at_most(builder: IRBuilder, a: Value, b: Value) -> Value:
    bits = builder.bitcast(builder.fcmp_ordered("<=", a, b), ir.IntType(WIDTH))
    return builder.ctpop(builder.zext(bits, COUNT))


def _all_above(builder: IRBuilder, a: Value, b: Value) -> Value:
    return builder.icmp_unsigned("==", _count_at_most(builder, a, b), COUNT(0))


_NEXT = [*range(1, WIDTH), WIDTH - 1]  # the last lane has no next one, and stays

row = _operation(ROW, lambda builder, a: a, np.copy)
store = _operation(ROW, _store, np.copyto)  # into an array
take = _operation(ROW, _take, np.take)  # from an array, by an array of indices
following = _operation(ROW, lambda builder, a: _shuffled(builder, a, _NEXT), lambda a: a[_NEXT])
plus = _operation(ROW, lambda builder, a, b: builder.fadd(a, b), np.add)
minus = _operation(ROW, lambda builder, a, b: builder.fsub(a, b), np.subtract)
times = _operation(ROW, lambda builder, a, b: builder.fmul(a, b), np.multiply)
plus_times = _operation(ROW, _plus_times, lambda a, b, c: a + b * c)
if_below = _operation(ROW, _if_below, lambda a, b, yes, no: np.where(a < b, yes, no))
minimum = _operation(ROW, _minimum, np.fmin)
running_max = _operation(ROW, _running_max, np.maximum.accumulate)
least_of = _operation(types.float64, _least, np.min)
count_at_most = _operation(types.uint64, _count_at_most, lambda a, b: np.count_nonzero(a <= b))
all_above = _operation(types.boolean, _all_above, lambda a, b: not (a <= b).any())
