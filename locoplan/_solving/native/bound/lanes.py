"""Eight float32 values that the processor handles at once, as a numba type.

The sweeps work on runs of about eight numbers, too short for the compiler to vectorise by itself. LLVM lowers these
operations to whatever the processor has. Loads and stores are not bounds-checked: callers pad their arrays.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from locoplan._base.arrays import Ints
from locoplan._base.compiled import inline

Lanes = Any
WIDTH = 8
_FLOATS = ir.VectorType(ir.FloatType(), WIDTH)
_INTS = ir.VectorType(ir.IntType(32), WIDTH)


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _FLOATS)


_LANES = _LanesType()


def padded(count: int) -> int:
    """The count, rounded up to whole lanes."""
    return int(each_padded(np.asarray(count, np.int64)))


def each_padded(counts: Ints) -> Ints:
    """Each count, rounded up to whole lanes."""
    return -(-counts // WIDTH) * WIDTH


def _widen(context: Any, builder: Any, value: Any, numba_type: Any) -> Any:
    if numba_type == _LANES:
        return value
    first = builder.insert_element(
        ir.Constant(_FLOATS, None), context.cast(builder, value, numba_type, types.float32), ir.IntType(32)(0)
    )
    return builder.shuffle_vector(first, first, ir.Constant(_INTS, None))


def _operation(emit: Callable[[Any, Any, Any], Any]) -> Any:
    """A function of two operands, either of which may be a single number for all lanes."""

    def define(typing: Any, a: Any, b: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return emit(
                builder, *(_widen(context, builder, *pair) for pair in zip(values, signature.args, strict=True))
            )

        return _LANES(a, b), generate

    return intrinsic(define)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    return builder.bitcast(builder.gep(data, [values[1]]), _FLOATS.as_pointer())


def _load(typing: Any, array: Any, start: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=4)

    return (_LANES(array, types.intp), generate) if array.dtype == types.float32 else None


def _peek(typing: Any, array: Any, start: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(builder.bitcast(_address(context, builder, signature, values), ir.FloatType().as_pointer()))

    return (types.float32(array, types.intp), generate) if array.dtype == types.float32 else None


def _gather(typing: Any, array: Any, start: Any, places: Any, first: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        row = builder.bitcast(_address(context, builder, signature, values), ir.FloatType().as_pointer())
        offsets = builder.gep(context.make_array(places)(context, builder, values[2]).data, [values[3]])
        lanes = ir.Constant(_FLOATS, None)
        for lane in map(ir.IntType(32), range(WIDTH)):
            offset = builder.load(builder.gep(offsets, [lane]))
            lanes = builder.insert_element(lanes, builder.load(builder.gep(row, [offset])), lane)
        return lanes

    return (_LANES(array, types.intp, places, types.intp), generate) if array.dtype == types.float32 else None


def _store(typing: Any, array: Any, start: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        lanes = _widen(context, builder, values[2], signature.args[2])
        builder.store(lanes, _address(context, builder, signature, values), align=4)

    return (types.none(array, types.intp, value), generate) if array.dtype == types.float32 else None


def _unary(emit: Callable[[Any, Any], Any], result: Any = _LANES) -> Any:
    def define(typing: Any, a: Any) -> Any:
        return result(a), lambda context, builder, _, values: emit(builder, _widen(context, builder, values[0], a))

    return intrinsic(define)


def _smaller(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), a, b)


def _across(combine: Callable[[Any, Any, Any], Any]) -> Any:
    def emit(builder: Any, lanes: Any) -> Any:
        for distance in (4, 2, 1):
            swapped = builder.shuffle_vector(lanes, lanes, ir.Constant(_INTS, [i ^ distance for i in range(WIDTH)]))
            lanes = combine(builder, lanes, swapped)
        return builder.extract_element(lanes, ir.IntType(32)(0))

    return _unary(emit, types.float32)


def _floor(builder: Any, lanes: Any) -> Any:
    floor = cgutils.get_or_insert_function(
        builder.module, ir.FunctionType(_FLOATS, [_FLOATS]), f"llvm.floor.v{WIDTH}f32"
    )
    return builder.call(floor, [lanes])


def _overload(symbol: Any, operation: Any) -> None:
    def choose(a: Any, b: Any) -> Any:
        return (lambda a, b: operation(a, b)) if _LANES in (a, b) else None

    overload(symbol, strict=False, jit_options={"forceinline": True})(choose)


load = intrinsic(_load)
peek = intrinsic(_peek)  # One value.
gather = intrinsic(_gather)  # array[start + places[first + lane]]
store = intrinsic(_store)
ramp = _operation(
    lambda builder, start, step: builder.fadd(start, builder.fmul(step, ir.Constant(_FLOATS, list(range(WIDTH)))))
)
splat = _unary(lambda builder, lanes: lanes)
floor = _unary(_floor)
minimum = _operation(_smaller)
maximum = _operation(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
lowest = _across(_smaller)
total = _across(lambda builder, a, b: builder.fadd(a, b))
_from_bits = _unary(lambda builder, lanes: builder.bitcast(builder.fptosi(lanes, _INTS), _FLOATS))
_to_bits = _unary(lambda builder, lanes: builder.sitofp(builder.bitcast(lanes, _INTS), _FLOATS))
_overload(operator.add, _operation(lambda builder, a, b: builder.fadd(a, b, flags=["contract"])))
_overload(operator.sub, _operation(lambda builder, a, b: builder.fsub(a, b, flags=["contract"])))
_overload(operator.mul, _operation(lambda builder, a, b: builder.fmul(a, b, flags=["contract"])))


@inline
def weight(bits: Lanes) -> Lanes:
    """2 ** -bits to 0.3%, for bits above -100; never less than 2 ** -100.

    A float's bit pattern is a piecewise linear logarithm of its value; the parabola takes out most of the error.
    """
    exponent = 127.0 - minimum(bits, 100.0)
    part = exponent - floor(exponent)
    return _from_bits((exponent - (part - part * part) * 0.3431) * 8388608.0)


@inline
def bits_of(weights: Lanes) -> Lanes:
    """-log2(weights), to 0.01."""
    exponent = _to_bits(weights) * (1 / 8388608.0)
    part = exponent - floor(exponent)
    return 127.0 - exponent - (part - part * part) * 0.3431
