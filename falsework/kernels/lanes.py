"""Several numbers in one vector register, with the arithmetic of one number.

A helper that is written for floats then also compiles for lanes, and works on several beams in each instruction.
It cannot branch on one lane, so it chooses with `where`, and may skip work if a condition holds for `all_of` them.
"""

import math
import operator
from collections.abc import Callable
from functools import wraps
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.core.typeconv import Conversion

LANES = 4
_ALIGNMENT = 64  # bytes: a cache line, and the widest register

numba_api: Any = extending  # its stubs do not know that callers omit the typing context
_NUMBERS, _TRUTHS = ir.VectorType(ir.DoubleType(), LANES), ir.VectorType(ir.IntType(1), LANES)
_INDEX = ir.IntType(32)


class _Lanes(types.Type):
    def __init__(self, name: str) -> None:
        self.bitwidth = 64 * LANES
        super().__init__(name)

    def can_convert_from(self, typing_context: Any, other: Any) -> Any:
        return Conversion.safe if self == numbers and isinstance(other, types.Float | types.Integer) else None

    def unify(self, typing_context: Any, other: Any) -> Any:
        return self if self.can_convert_from(typing_context, other) else None


numbers, truths = _Lanes("lanes"), _Lanes("lane_truths")
numba_api.register_model(_Lanes)(
    lambda manager, kind: extending.models.PrimitiveModel(manager, kind, _NUMBERS if kind == numbers else _TRUTHS)
)


def aligned_zeros(shape: tuple[int, ...], kind: Any = float) -> Any:
    """Zeros that start on a cache line, as an array of records with lanes must."""
    size = math.prod(shape) * np.dtype(kind).itemsize
    room = np.zeros(size + _ALIGNMENT, np.uint8)
    return room[-room.ctypes.data % _ALIGNMENT :][:size].view(kind).reshape(shape)


def side_by_side(integers: dict[str, tuple[int, ...]], **floats: tuple[int, ...]) -> np.dtype:
    """A record whose fields have these shapes, and then an axis of lanes."""
    kinds = ((np.int64, integers), (np.float64, floats))
    return np.dtype([(name, kind, (*shape, LANES)) for kind, fields in kinds for name, shape in fields.items()], True)


def where(condition: Any, chosen: Any, otherwise: Any) -> Any:
    return chosen if condition else otherwise


def all_of(condition: Any) -> bool:
    return bool(condition)


def sum_of(values: Any) -> float:
    return float(np.sum(values))


def largest_of(values: Any) -> float:
    return float(np.max(values))


def _spread(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    """A plain number goes to every lane."""
    if isinstance(kind, _Lanes):
        return value
    first = builder.insert_element(_NUMBERS(None), context.cast(builder, value, kind, types.float64), _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, LANES)(None))


def _define(function: Any, result: Any, *signatures: tuple[Any, ...], emit: Callable[..., Any]) -> None:
    """Teach numba `function` for these argument types. `emit` gets the builder, and every argument in lanes."""

    def result_of(*given: Any) -> Any:
        fits = (len(given) == len(kinds) and all(map(_is, given, kinds)) for kinds in signatures)
        return result if any(fits) else None

    typers = {1: lambda a: result_of(a), 2: lambda a, b: result_of(a, b), 3: lambda a, b, c: result_of(a, b, c)}
    numba_api.type_callable(function)(lambda context: typers[len(signatures[0])])

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *(_spread(context, builder, *pair) for pair in zip(signature.args, values, strict=True)))

    for kinds in signatures:
        numba_api.lower_builtin(function, *kinds)(lower)


def _is(given: Any, kind: Any) -> bool:
    return isinstance(given, kind) if isinstance(kind, type) else given == kind


def _llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, *values: Any) -> Any:
        kind = ir.FunctionType(_NUMBERS, [_NUMBERS] * len(values))
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f64"), values)

    return emit


def _lane_by_lane(name: str) -> Callable[..., Any]:
    """A function of the C library."""

    def emit(builder: Any, *values: Any) -> Any:
        kind = ir.FunctionType(ir.DoubleType(), [ir.DoubleType()] * len(values))
        function, result = cgutils.get_or_insert_function(builder.module, kind, name), _NUMBERS(None)
        for lane in map(_INDEX, range(LANES)):
            one = builder.call(function, [builder.extract_element(value, lane) for value in values])
            result = builder.insert_element(result, one, lane)
        return result

    return emit


def _comparison(sign: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.fcmp_ordered(sign, a, b)


def _all(builder: Any, condition: Any) -> Any:
    bits = ir.IntType(LANES)
    return builder.icmp_unsigned("==", builder.bitcast(condition, bits), bits(2**LANES - 1))


def _larger(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", b, a), b, a)


def _across_lanes(combine: Callable[..., Any]) -> Callable[..., Any]:
    def emit(builder: Any, values: Any) -> Any:
        for half in (LANES >> level for level in range(1, LANES.bit_length())):
            swapped = ir.VectorType(_INDEX, LANES)([lane ^ half for lane in range(LANES)])
            values = combine(builder, values, builder.shuffle_vector(values, values, swapped))
        return builder.extract_element(values, _INDEX(0))

    return emit


def _define_all() -> None:
    build, one = ir.IRBuilder, (numbers,)
    two = (numbers, numbers), (numbers, types.Number), (types.Number, numbers)
    for name, emit in (("add", build.fadd), ("sub", build.fsub), ("mul", build.fmul), ("truediv", build.fdiv)):
        _define(getattr(operator, name), numbers, *two, emit=emit)
        _define(getattr(operator, f"i{name}"), numbers, *two, emit=emit)
    for comparison, sign in ((operator.lt, "<"), (operator.le, "<="), (operator.gt, ">")):
        _define(comparison, truths, *two, emit=_comparison(sign))
    _define(operator.and_, truths, (truths, truths), emit=build.and_)
    _define(operator.or_, truths, (truths, truths), emit=build.or_)
    _define(operator.neg, numbers, one, emit=build.fneg)
    _define(abs, numbers, one, emit=_llvm("fabs"))
    _define(max, numbers, *two, emit=_larger)
    _define(math.copysign, numbers, two[0], emit=_llvm("copysign"))
    _define(sum_of, types.float64, one, emit=_across_lanes(build.fadd))
    _define(largest_of, types.float64, one, emit=_across_lanes(_larger))
    _define(math.sqrt, numbers, one, emit=_llvm("sqrt"))
    _define(math.tan, numbers, one, emit=_lane_by_lane("tan"))
    _define(math.atan2, numbers, two[0], emit=_lane_by_lane("atan2"))
    choices = (*two, (types.Number, types.Number))
    _define(where, numbers, *((truths, *pair) for pair in choices), emit=build.select)
    _define(all_of, types.boolean, (truths,), emit=_all)
    for function in (where, all_of):
        numba_api.overload(function)(_for_one_number(function))
    for plain in (types.Float, types.Integer):
        numba_api.lower_cast(plain, numbers)(
            lambda context, builder, kind, _, value: _spread(context, builder, kind, value)
        )


def _for_one_number(function: Any) -> Any:
    @wraps(function)
    def typer(*given: Any) -> Any:
        return function if isinstance(given[0], types.Boolean) else None

    return typer


_define_all()


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    return builder.bitcast(builder.gep(data, [values[1]]), _NUMBERS.as_pointer())


@numba_api.intrinsic
def lanes_at(typing_context: Any, array: Any, first: Any) -> Any:
    """``array[first:first + LANES]``."""
    signature = numbers(array, types.int64)
    return signature, lambda context, builder, *call: builder.load(_address(context, builder, *call), align=8)


@numba_api.intrinsic
def set_lanes(typing_context: Any, array: Any, first: Any, values: Any) -> Any:
    """``array[first:first + LANES] = values``."""

    def emit(context: Any, builder: Any, signature: Any, given: Any) -> None:
        builder.store(given[2], _address(context, builder, signature, given), align=8)

    return types.void(array, types.int64, numbers), emit


@numba_api.intrinsic
def as_lanes(typing_context: Any, integers: Any) -> Any:
    """An array with an integer for each lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(integers)(context, builder, values[0]).data
        whole = builder.load(builder.bitcast(data, ir.VectorType(ir.IntType(64), LANES).as_pointer()), align=8)
        return builder.sitofp(whole, _NUMBERS)

    return numbers(integers), emit


@numba_api.intrinsic
def on_stack(typing_context: Any, records: Any) -> Any:
    """A zeroed record of this array's type, which no other can overlap. Its fields can then stay in registers."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        with builder.goto_entry_block():  # numba's own helper zeroes it in a way that takes seconds to compile
            place = builder.alloca(context.get_data_type(records.dtype))
        place.align = _ALIGNMENT
        cgutils.memset(builder, place, ir.IntType(64)(records.dtype.size), 0)
        return place

    return records.dtype(records), emit


@numba_api.intrinsic
def prefetch(typing_context: Any, record: Any, size: Any) -> Any:
    """Start to bring a record's first `size` bytes into the cache."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        first = builder.bitcast(values[0], cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [first.type, _INDEX, _INDEX, _INDEX])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        with cgutils.for_range_slice(builder, values[1].type(0), values[1], values[1].type(_ALIGNMENT)) as (offset, _):
            builder.call(function, [builder.gep(first, [offset]), _INDEX(0), _INDEX(3), _INDEX(1)])

    return types.void(record, types.int64), emit


class _RecordInLanes(types.Record):
    @property
    def dtype(self) -> Any:
        return np.dtype((np.void, self.size))  # NumPy has no type for lanes


numba_api.register_model(_RecordInLanes)(extending.models.RecordModel)


@numba_api.intrinsic
def in_lanes(typing_context: Any, record: Any) -> Any:
    """The same record, with the last axis of each field of floats as its lanes."""
    fields: list[Any] = []
    for name, kind in record.members:
        if isinstance(kind, types.NestedArray) and kind.dtype == types.float64 and kind.shape[-1] == LANES:
            kind = types.NestedArray(numbers, kind.shape[:-1]) if kind.ndim > 1 else numbers
        fields.append((name, {"type": kind, "offset": record.offset(name)}))
    return _RecordInLanes(fields, record.size, True)(record), lambda context, builder, signature, values: values[0]
