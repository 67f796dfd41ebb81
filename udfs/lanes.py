"""Eight numbers at once: the processor's vector instructions, for kernels.

numba vectorises a loop only if it is long, has no branch and sums nothing. Those of a fit are short, and do both. So a
kernel steps through an array by LANES, uses arithmetic, comparisons and `where` on what it loads, and sums at the end.
Sums are taken in a fixed order, so results do not depend on the processor. In plain Python, lanes are a NumPy array.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, lower_cast, models, register_model, type_callable

LANES = 8
Lanes = Any  # or a plain number, which stands for the same in every lane
Mask = Any  # what a comparison of lanes gives


def load(array: Any, *index: int) -> Lanes:
    """From this place on, along a contiguous last axis; 0 beyond its end."""
    values = array[index[:-1]][index[-1] :][:LANES]
    return np.pad(values.astype(np.float64), (0, LANES - len(values)))


def store(lanes: Lanes, array: Any, *index: int) -> None:
    """As many as there is room for."""
    room = array[index[:-1]][index[-1] :][:LANES]
    room[:] = np.broadcast_to(lanes, LANES)[: len(room)]


def row(array: Any, place: int) -> Lanes:
    """Of an array that is exactly LANES wide. Quicker than `load` on processors that have no masked loads."""
    return array[place].copy()


def set_row(array: Any, place: int, lanes: Lanes) -> None:
    array[place] = lanes


def take(values: Any, places: Any) -> Lanes:
    """The values at the first LANES of `places`; 0 for a negative place, and where there is none."""
    own = places[:LANES]
    return load(np.where(own >= 0, values[own], 0.0) if len(values) else own * 0, 0)


def prefetch(values: Any, place: int) -> None:
    """Start to bring a value from memory, which takes as long as a few hundred sums. Any place is allowed."""


def where(mask: Mask, chosen: Lanes, other: Lanes) -> Lanes:
    """Both sides are computed, and what is not chosen may be NaN."""
    return np.asarray(np.where(mask, chosen, other))[()]


class _Vector(types.Type):  # type: ignore[misc]
    def __init__(self, name: str, scalar: Any, element: Any) -> None:
        super().__init__(name)
        self.scalar, self.vector = scalar, ir.VectorType(element, LANES)

    def can_convert_from(self, context: Any, other: Any) -> Any:
        safely = context.can_convert(types.int32, types.float64)  # numba's own name for this is private
        return safely if isinstance(other, types.Number if self == _LANES else types.Boolean) else None

    def unify(self, context: Any, other: Any) -> Any:
        return self if self.can_convert_from(context, other) else None


_LANES, _MASK = _Vector("lanes", types.float64, ir.DoubleType()), _Vector("mask", types.boolean, ir.IntType(1))
_INT32 = ir.IntType(32)
register_model(_Vector)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.vector))


def _shuffled(builder: Any, vector: Any, places: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(_INT32, LANES)(places))


def _repeated(builder: Any, value: Any) -> Any:
    first = builder.insert_element(ir.VectorType(value.type, LANES)(ir.Undefined), value, _INT32(0))
    return _shuffled(builder, first, [0] * LANES)


@lower_cast(types.Number, _Vector)  # type: ignore[untyped-decorator]
@lower_cast(types.Boolean, _Vector)  # type: ignore[untyped-decorator]
def _broadcast(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    return _repeated(builder, context.cast(builder, value, source, target.scalar))


def _intrinsic(builder: Any, name: str, *values: Any, gives: Any = _LANES.vector) -> Any:
    kind = ir.FunctionType(gives, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}"), values)


def _teach(function: Any, gives: Any, takes: list[Any], emit: Callable[..., Any]) -> None:
    """What `function` means when an argument is a vector. The others are converted to the types in `takes`."""

    def typed(*given: Any) -> Any:
        fits = all(own == wanted or not isinstance(own, _Vector) for own, wanted in zip(given, takes, strict=True))
        return gives(*takes) if fits and any(isinstance(own, _Vector) for own in given) else None

    by_count = [lambda a: typed(a), lambda a, b: typed(a, b), lambda a, b, c: typed(a, b, c)]
    type_callable(function)(lambda _: by_count[len(takes) - 1])
    lower_builtin(function, *takes)(lambda _, builder, __, values: emit(builder, *values))


def _comparing(sign: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.fcmp_ordered(sign, a, b)


def _choosing(sign: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(sign, a, b), a, b)


def _folding(combine: Callable[..., Any]) -> Callable[..., Any]:
    def fold(builder: Any, vector: Any) -> Any:
        for half in (4, 2, 1):
            vector = combine(builder, vector, _shuffled(builder, vector, [lane ^ half for lane in range(LANES)]))
        return builder.extract_element(vector, _INT32(0))

    return fold


def _power(builder: Any, base: Any, exponent: Any) -> Any:
    return _intrinsic(builder, "powi.v8f64.i32", base, exponent)


def _teach_arithmetic() -> None:
    build, one, two = ir.IRBuilder, [_LANES], [_LANES, _LANES]
    for name, emit in {"add": build.fadd, "sub": build.fsub, "mul": build.fmul, "truediv": build.fdiv}.items():
        _teach(getattr(operator, name), _LANES, two, emit)
        _teach(getattr(operator, f"i{name}"), _LANES, two, emit)
    for name, sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}.items():
        _teach(getattr(operator, name), _MASK, two, _comparing(sign))
    for function, name in {abs: "fabs", np.sqrt: "sqrt", np.log: "log", np.exp: "exp"}.items():
        _teach(function, _LANES, one, lambda builder, a, name=name: _intrinsic(builder, f"{name}.v8f64", a))
    for function, emit in {
        np.sum: build.fadd,
        np.prod: build.fmul,
        np.min: _choosing("<"),
        np.max: _choosing(">"),
    }.items():
        _teach(function, types.float64, one, _folding(emit))
    _teach(np.minimum, _LANES, two, _choosing("<"))
    _teach(np.maximum, _LANES, two, _choosing(">"))
    _teach(operator.neg, _LANES, one, build.fneg)
    _teach(operator.pow, _LANES, [_LANES, types.int32], _power)
    _teach(operator.and_, _MASK, [_MASK, _MASK], build.and_)
    _teach(operator.or_, _MASK, [_MASK, _MASK], build.or_)
    _teach(
        np.any,
        types.boolean,
        [_MASK],
        lambda b, m: b.icmp_unsigned("!=", b.bitcast(m, cgutils.int8_t), cgutils.int8_t(0)),
    )
    _teach(where, _LANES, [_MASK, _LANES, _LANES], build.select)
    plain = types.float64(types.boolean, types.float64, types.float64)
    type_callable(where)(lambda _: lambda a, b, c: None if {a, b, c} & {_LANES, _MASK} else plain)
    lower_builtin(where, *plain.args)(lambda _, builder, __, values: builder.select(*values))


def _address(context: Any, builder: Any, kind: Any, array: Any, index: list[Any]) -> Any:
    return cgutils.get_item_pointer(context, builder, kind, context.make_array(kind)(context, builder, array), index)


def _place(context: Any, builder: Any, kind: Any, array: Any, index: list[Any]) -> tuple[Any, Any, Any]:
    """The address, its alignment, and the lanes that lie within the array."""
    address, shape = (
        _address(context, builder, kind, array, index),
        context.make_array(kind)(context, builder, array).shape,
    )
    left = builder.trunc(builder.sub(builder.extract_value(shape, kind.ndim - 1), index[-1]), _INT32)
    inside = builder.icmp_signed("<", ir.VectorType(_INT32, LANES)(list(range(LANES))), _repeated(builder, left))
    return builder.bitcast(address, _LANES.vector.as_pointer()), _INT32(8), inside


def _teach_access() -> None:
    def typed(gives: Any, before: list[Any], array: Any) -> Any:
        is_plain = isinstance(array, types.Array) and array.layout == "C" and array.dtype == types.float64
        return gives(*before, array, *[types.intp] * array.ndim) if is_plain else None

    def emit_load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        place = _place(context, builder, signature.args[0], values[0], list(values[1:]))
        return _intrinsic(builder, "masked.load.v8f64.p0", *place, _LANES.vector(None))

    def emit_store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        place = _place(context, builder, signature.args[1], values[1], list(values[2:]))
        _intrinsic(builder, "masked.store.v8f64.p0", values[0], *place, gives=ir.VoidType())
        return context.get_dummy_value()

    def row_address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, signature.args[0], values[0], [values[1], cgutils.intp_t(0)])
        return builder.bitcast(address, _LANES.vector.as_pointer())

    def emit_row(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(row_address(context, builder, signature, values), align=8, typ=_LANES.vector)

    def emit_set_row(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], row_address(context, builder, signature, values), align=8)
        return context.get_dummy_value()

    def emit_take(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        """A lane at a time, since the instruction for this is slower on many processors. Spare lanes read a 0."""
        address, alignment, inside = _place(context, builder, signature.args[1], values[1], [cgutils.intp_t(0)])
        none = ir.VectorType(cgutils.intp_t, LANES)(-1)
        address = builder.bitcast(address, none.type.as_pointer())
        places = _intrinsic(builder, "masked.load.v8i64.p0", address, alignment, inside, none, gives=none.type)
        zero = cgutils.alloca_once_value(builder, context.get_constant(signature.args[0].dtype, 0))
        lanes = _LANES.vector(None)
        for lane in map(_INT32, range(LANES)):
            place = builder.extract_element(places, lane)
            source = _address(context, builder, signature.args[0], values[0], [place])
            source = builder.select(builder.icmp_signed("<", place, place.type(0)), zero, source)
            value = context.cast(builder, builder.load(source), signature.args[0].dtype, types.float64)
            lanes = builder.insert_element(lanes, value, lane)
        return lanes

    def emit_prefetch(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = builder.bitcast(
            _address(context, builder, signature.args[0], values[0], [values[1]]), cgutils.voidptr_t
        )
        _intrinsic(builder, "prefetch.p0", address, _INT32(0), _INT32(3), _INT32(1), gives=ir.VoidType())
        return context.get_dummy_value()

    type_callable(prefetch)(lambda _: lambda values, place: types.none(values, types.intp))
    lower_builtin(prefetch, types.Array, types.intp)(emit_prefetch)
    rows = types.Array(types.float64, 2, "C")
    type_callable(row)(lambda _: lambda array, place: _LANES(rows, types.intp))
    lower_builtin(row, rows, types.intp)(emit_row)
    type_callable(set_row)(lambda _: lambda array, place, lanes: types.none(rows, types.intp, _LANES))
    lower_builtin(set_row, rows, types.intp, _LANES)(emit_set_row)
    type_callable(take)(lambda _: lambda values, places: _LANES if places.layout == "C" else None)
    lower_builtin(take, types.Array, types.Array)(emit_take)
    type_callable(load)(lambda _: lambda array, i, j=None: typed(_LANES, [], array))
    type_callable(store)(lambda _: lambda lanes, array, i, j=None: typed(types.none, [_LANES], array))
    for index in ([types.intp], [types.intp, types.intp]):
        lower_builtin(load, types.Array, *index)(emit_load)
        lower_builtin(store, _LANES, types.Array, *index)(emit_store)


_teach_arithmetic()
_teach_access()
