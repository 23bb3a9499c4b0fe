"""A Numba type for sixteen floating-point numbers, on which each operation is one LLVM vector instruction.

LLVM lowers those to AVX-512, AVX2, NEON, SSE or plain arithmetic, so there is one source for every processor. A number
on either side of an operator stands for sixteen copies of itself. Nothing is left to the optimiser to reorder.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending
from numba.core import cgutils, types
from numba.extending import lower_builtin, models, register_model, type_callable

from cladeweave._kernels import inlined

# An intrinsic's first parameter is Numba's own, and its callers leave it out.
intrinsic: Callable[[Callable[..., Any]], Any] = extending.intrinsic

LANES = 16
MOST_STATES = 20
LEAST_LIKELIHOOD = 1e-36  # in a site's unit

Lanes = Any  # in annotations: sixteen numbers
Rows = Any  # and a pointer to consecutive Lanes


class _LanesType(types.Type):
    def __init__(self, number: types.Float) -> None:
        self.number = number
        super().__init__(f"lanes({number})")


class _RowsType(types.Type):
    def __init__(self, number: types.Float) -> None:
        self.lanes = _LanesType(number)
        super().__init__(f"rows({number})")


def _vector_of(number: types.Float) -> ir.VectorType:
    return ir.VectorType(ir.FloatType() if number.bitwidth == 32 else ir.DoubleType(), LANES)


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _LanesType) -> None:
        super().__init__(manager, kind, _vector_of(kind.number))


@register_model(_RowsType)
class _RowsModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _RowsType) -> None:
        super().__init__(manager, kind, _vector_of(kind.lanes.number).as_pointer())


# ---- Memory


@intrinsic
def rows_at(_: Any, address: Any, like: Any) -> Any:
    """The rows at an address, with the precision of the array `like`."""
    rows = _RowsType(like.dtype)
    return rows(address, like), lambda context, builder, _, args: builder.inttoptr(
        args[0], context.get_value_type(rows)
    )


@intrinsic
def rows_of(_: Any, array: Any) -> Any:
    """A contiguous array as rows."""
    rows = _RowsType(array.dtype)

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.bitcast(context.make_array(array)(context, builder, args[0]).data, context.get_value_type(rows))

    return rows(array), emit


@intrinsic
def local_rows(_: Any, like: Any) -> Any:
    """A row for each state, on the stack. For DNA they end up in registers."""

    def emit(context: Any, builder: Any, *_: Any) -> Any:
        with builder.goto_entry_block():
            space = builder.alloca(ir.ArrayType(context.get_value_type(like.lanes), MOST_STATES))
        return builder.bitcast(space, context.get_value_type(like))

    return like(like), emit


@intrinsic
def numbers_at(_: Any, address: Any, kind: Any) -> Any:
    """The plain numbers at an address. `kind` is a NumPy type."""
    pointer = types.CPointer(kind.dtype)
    emit = lambda context, builder, _, args: builder.inttoptr(args[0], context.get_value_type(pointer))  # noqa: E731
    return pointer(address, kind), emit


@intrinsic
def numbers_of(_: Any, rows: Any) -> Any:
    """Rows as plain numbers, sixteen for each."""
    pointer = types.CPointer(rows.lanes.number)
    return pointer(rows), lambda context, builder, _, args: builder.bitcast(args[0], context.get_value_type(pointer))


@type_callable(operator.getitem)
def _type_of_load(_: Any) -> Any:
    return lambda rows, index: rows.lanes if isinstance(rows, _RowsType) else None


@type_callable(operator.setitem)
def _type_of_store(_: Any) -> Any:
    return lambda rows, index, value: types.none if isinstance(rows, _RowsType) else None


@lower_builtin(operator.getitem, _RowsType, types.Integer)
def _load(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.load(builder.gep(args[0], [args[1]]), align=4)


@lower_builtin(operator.setitem, _RowsType, types.Integer, types.Any)
def _store(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    value = _as_lanes(context, builder, args[2], signature.args[2], signature.args[0].lanes)
    builder.store(value, builder.gep(args[0], [args[1]]), align=4)
    return context.get_dummy_value()


# ---- Arithmetic


def _as_lanes(context: Any, builder: Any, value: Any, kind: Any, lanes: _LanesType) -> Any:
    vector = _vector_of(lanes.number)
    if isinstance(kind, _LanesType):
        return value if kind == lanes else builder.fpext(value, vector)
    number, indices = context.cast(builder, value, kind, lanes.number), ir.VectorType(ir.IntType(32), LANES)
    first = builder.insert_element(vector(ir.Undefined), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, indices([0] * LANES))


def _widest(*kinds: Any) -> _LanesType | None:
    lanes = [kind for kind in kinds if isinstance(kind, _LanesType)]
    return max(lanes, key=lambda kind: kind.number.bitwidth, default=None)


def _lane_by_lane(instruction: Callable[..., Any]) -> Callable[..., Any]:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        lanes = signature.return_type
        return instruction(builder, *(_as_lanes(context, builder, *each, lanes) for each in zip(args, signature.args)))

    return emit


for _operator, _instruction in (
    (operator.add, ir.IRBuilder.fadd),
    (operator.iadd, ir.IRBuilder.fadd),
    (operator.sub, ir.IRBuilder.fsub),
    (operator.mul, ir.IRBuilder.fmul),
    (operator.truediv, ir.IRBuilder.fdiv),
):
    type_callable(_operator)(lambda _: lambda left, right: _widest(left, right))
    for _operands in ((_LanesType, _LanesType), (_LanesType, types.Number), (types.Number, _LanesType)):
        lower_builtin(_operator, *_operands)(_lane_by_lane(_instruction))


@intrinsic
def maximum(_: Any, a: Any, b: Any) -> Any:
    """The larger in each lane; `b` where `a` is NaN."""
    return a(a, b), _lane_by_lane(lambda builder, x, y: builder.select(builder.fcmp_ordered(">", x, y), x, y))


@intrinsic
def minimum(_: Any, a: Any, b: Any) -> Any:
    return a(a, b), _lane_by_lane(lambda builder, x, y: builder.select(builder.fcmp_ordered("<", x, y), x, y))


@intrinsic
def are_equal(_: Any, a: Any, b: Any) -> Any:
    """Whether they are so in every lane."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_unordered("!=", *args), ir.IntType(LANES))
        return builder.icmp_unsigned("==", bits, bits.type(0))

    return types.boolean(a, b), emit


@intrinsic
def multiply_add(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a * b + c, in one instruction where the processor has it."""

    def instruction(builder: Any, *values: Any) -> Any:
        name = f"llvm.fmuladd.v{LANES}f{a.number.bitwidth}"
        kind = ir.FunctionType(values[0].type, [values[0].type] * 3)
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)

    return a(a, b, c), _lane_by_lane(instruction)


@intrinsic
def copies(_: Any, number: Any) -> Any:
    """A float32 or float64 in every lane."""
    return _LanesType(number)(number), _lane_by_lane(lambda builder, value: value)


@intrinsic
def has_bit(_: Any, words: Any, bit: Any, like: Any) -> Any:
    """For sixteen uint8 or int32, 1 where the bit is set and 0 elsewhere, with the precision of the rows `like`."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        word, stored = ir.IntType(32), ir.VectorType(ir.IntType(words.dtype.bitwidth), LANES)
        integers, vector = ir.VectorType(word, LANES), _vector_of(like.lanes.number)
        address = builder.bitcast(context.make_array(words)(context, builder, args[0]).data, stored.as_pointer())
        loaded = builder.zext(builder.load(address, align=1), integers)
        first = builder.insert_element(integers(ir.Undefined), builder.trunc(args[1], word), word(0))
        shifted = builder.lshr(loaded, builder.shuffle_vector(first, first, integers(None)))
        return builder.sitofp(builder.and_(shifted, integers([1] * LANES)), vector)

    return like.lanes(words, types.int64, like), emit


@intrinsic
def total(_: Any, lanes: Any) -> Any:
    """The sum of the lanes, taken by halves."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        value, width = args[0], LANES
        while width > 1:
            width //= 2
            indices = ir.VectorType(ir.IntType(32), width)
            halves = (builder.shuffle_vector(value, value, indices(list(range(i, i + width)))) for i in (0, width))
            value = builder.fadd(*halves)
        return context.cast(builder, builder.extract_element(value, ir.IntType(32)(0)), lanes.number, types.float64)

    return types.float64(lanes), emit


@inlined
def four_sums(rows: Rows, count: int, table: Any, at: int, down: int, across: int) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """The rows weighted by four runs of a table of rows or numbers, which begin `across` apart and step by `down`.

    Four sums at once keep the processor's multipliers busy.
    """
    row = rows[0]
    a, b, c, d = row * table[at], row * table[at + across], row * table[at + 2 * across], row * table[at + 3 * across]
    for i in range(1, count):
        row, place = rows[i], at + i * down
        a, b = multiply_add(row, table[place], a), multiply_add(row, table[place + across], b)
        c, d = multiply_add(row, table[place + 2 * across], c), multiply_add(row, table[place + 3 * across], d)
    return a, b, c, d


# ---- Powers of two, by the bits of the exponent


def _bit_layout(lanes: _LanesType) -> tuple[ir.VectorType, Any, Any]:
    """Integers as wide as the numbers, then in each lane the count of the mantissa's bits, and the exponent's bias."""
    integers = ir.VectorType(ir.IntType(lanes.number.bitwidth), LANES)
    mantissa, bias = (23, 127) if lanes.number.bitwidth == 32 else (52, 1023)
    return integers, integers([mantissa] * LANES), integers([bias] * LANES)


@intrinsic
def exponent_of(_: Any, lanes: Any) -> Any:
    """The whole number e with 2**e <= x < 2**(e + 1), and 2**-e, for x that is not negative."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        integers, mantissa, bias = _bit_layout(lanes)
        exponent = builder.sub(builder.lshr(builder.bitcast(args[0], integers), mantissa), bias)
        inverse = builder.bitcast(builder.shl(builder.sub(bias, exponent), mantissa), args[0].type)
        if lanes.number.bitwidth == 64:  # AVX2 converts only 32-bit integers
            exponent = builder.trunc(exponent, ir.VectorType(ir.IntType(32), LANES))
        return context.make_tuple(builder, signature.return_type, [builder.sitofp(exponent, args[0].type), inverse])

    return types.UniTuple(lanes, 2)(lanes), emit


@intrinsic
def _two_to_the(_: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        integers, mantissa, bias = _bit_layout(lanes)
        return builder.bitcast(
            builder.shl(builder.add(builder.fptosi(args[0], integers), bias), mantissa), args[0].type
        )

    return lanes(lanes), emit


@inlined
def power_of_two(exponent: Lanes) -> Lanes:
    """Of whole numbers, in float32. It is 0 from -127 down, and stops growing at 100."""
    return _two_to_the(minimum(maximum(exponent, -127.0), 100.0))


@inlined
def log(x: Lanes) -> Lanes:
    """The natural logarithm of positive numbers, to the precision of float32."""
    exponent, inverse = exponent_of(x * 1.41421356)
    mantissa = x * inverse  # between the roots of 1/2 and 2, where the series of 2 atanh(z) is short
    z = (mantissa - 1.0) / (mantissa + 1.0)
    square = z * z
    series = multiply_add(multiply_add(multiply_add(square, 0.2987, 0.39977), square, 0.6666677), square, 2.0)
    return multiply_add(exponent, 0.6931471805599453, z * series)


@inlined
def expm1(x: Lanes) -> Lanes:
    """exp(x) - 1 for x of 0 or less: a series for x / 32, then five doublings, which lose nothing near 0."""
    y = maximum(x, -24.0) * (1 / 32)
    series = multiply_add(multiply_add(multiply_add(y, 1 / 720, 1 / 120), y, 1 / 24), y, 1 / 6)
    value = multiply_add(multiply_add(series, y, 0.5), y * y, y)
    for _ in range(5):
        value = value * (value + 2.0)
    return value
