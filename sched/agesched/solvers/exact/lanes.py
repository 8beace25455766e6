"""Operations for kernels on a row of sixteen floats, which the processor does several at a time.

numba's own loops over so short a row spend most of their time on checks. An operand may be a
contiguous array of `WIDTH` floats, a float that stands for a row of itself, or an earlier result.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

WIDTH = 16
VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)


class _Row(types.Type):
    pass


ROW = _Row(f"float64x{WIDTH}")
register_model(_Row)(lambda manager, kind: models.PrimitiveModel(manager, kind, VECTOR))


def _operation(result: types.Type, emit: Callable[[Any, Any, Any], ir.Value]) -> Any:
    def operand(context: Any, builder: Any, kind: types.Type, value: ir.Value) -> ir.Value:
        if isinstance(kind, types.Array):
            data = context.make_array(kind)(context, builder, value).data
            return builder.load(builder.bitcast(data, VECTOR.as_pointer()), align=8)
        if kind == ROW:
            return value
        first = builder.insert_element(VECTOR(ir.Undefined), value, ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> ir.Value:
        pairs = zip(signature.args, values, strict=True)
        return emit(builder, *(operand(context, builder, *pair) for pair in pairs))

    return intrinsic(lambda typing, one, other: (result(one, other), generate))


def _picked(typing: Any, values: types.Array, places: types.Array) -> Any:
    """``values[places]``, for contiguous arrays and unsigned places."""

    def generate(context: Any, builder: Any, signature: Any, arrays: Any) -> ir.Value:
        pairs = zip(signature.args, arrays, strict=True)
        source, index = (context.make_array(kind)(context, builder, it).data for kind, it in pairs)
        row = VECTOR(ir.Undefined)
        for lane in map(ir.IntType(32), range(WIDTH)):
            place = builder.zext(builder.load(builder.gep(index, [lane])), ir.IntType(64))
            row = builder.insert_element(row, builder.load(builder.gep(source, [place])), lane)
        return row

    return ROW(values, places), generate


def _all_above(builder: Any, one: ir.Value, other: ir.Value) -> ir.Value:
    bits = builder.bitcast(builder.fcmp_ordered("<=", one, other), ir.IntType(WIDTH))
    return builder.icmp_unsigned("==", bits, bits.type(0))


def _store(builder: Any, loaded: Any, value: ir.Value) -> ir.Value:
    builder.store(value, loaded.operands[0], align=8)
    return value


plus = _operation(ROW, lambda builder, a, b: builder.fadd(a, b))
minus = _operation(ROW, lambda builder, a, b: builder.fsub(a, b))
times = _operation(ROW, lambda builder, a, b: builder.fmul(a, b))
picked: Any = intrinsic(_picked)
lower = _operation(ROW, lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
all_above = _operation(types.boolean, _all_above)
store = _operation(ROW, _store)  # into an array
