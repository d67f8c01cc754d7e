"""Moving lanes between arrays and registers, and stepping a linear filter that is held in registers.

The module lanes.py explains how a primitive is written.
"""

import itertools
from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.cpu import CPUContext
from numba.core.typing.templates import Signature
from numba.extending import intrinsic

from .lanes import BITS, CACHE_LINE, INDEX, MASK, WIDTH, Definition, Lanes, LanesType, Values, call, primitive, spread

primitive_with_literal: Any = intrinsic(prefer_literal=True)  # one of its arguments is a number known when compiling
MOST_UNROLLED = 1500  # numbers in a linear update. A larger one has a full pattern, and is compiled as loops.
FLUSH = 0x8040  # the mode in which denormal numbers are zero


def _address(
    context: CPUContext, builder: ir.IRBuilder, kind: types.Array, array: ir.Value, offset: int = 0
) -> ir.Value:
    """Return the address of the number that lies `offset` numbers into an array."""
    return builder.gep(context.make_array(kind)(context, builder, array).data, [INDEX(offset)])


def _row(context: CPUContext, builder: ir.IRBuilder, kind: types.Array, array: ir.Value, row: int = 0) -> ir.Value:
    """Return the address of a row of sixteen numbers, as that of lanes."""
    address = _address(context, builder, kind, array, row * WIDTH)
    return builder.bitcast(address, LanesType(kind.dtype).vector.as_pointer())


@primitive
def load(_: object, row: types.Array) -> Definition:
    """Return the first sixteen numbers of a contiguous array."""

    def emit(context: CPUContext, builder: ir.IRBuilder, signature: Signature, values: Values) -> ir.Value:
        return builder.load(_row(context, builder, row, values[0]), align=4)

    return LanesType(row.dtype)(row), emit


@primitive
def store(_: object, row: types.Array, value: types.Type) -> Definition:
    """Write lanes, or one number sixteen times, to the start of a contiguous array."""

    def emit(context: CPUContext, builder: ir.IRBuilder, signature: Signature, values: Values) -> None:
        array, given = values
        lanes = spread(context, builder, given, value, LanesType(row.dtype))
        builder.store(lanes, _row(context, builder, row, array), align=4)

    return types.void(row, value), emit


@primitive
def load_rows(_: object, rows: types.Array, template: types.UniTuple) -> Definition:
    """Return the first rows of an array as a tuple of lanes, as long as the tuple `template`."""
    kind = types.UniTuple(LanesType(rows.dtype), len(template))

    def emit(context: CPUContext, builder: ir.IRBuilder, signature: Signature, values: Values) -> ir.Value:
        loaded = [builder.load(_row(context, builder, rows, values[0], k), align=4) for k in range(len(template))]
        return context.make_tuple(builder, kind, loaded)

    return kind(rows, template), emit


@primitive
def store_rows(_: object, rows: types.Array, state: types.UniTuple) -> Definition:
    """Write a tuple of lanes to the first rows of an array."""

    def emit(context: CPUContext, builder: ir.IRBuilder, signature: Signature, values: Values) -> None:
        array, given = values
        for k, lanes in enumerate(cgutils.unpack_tuple(builder, given)):
            builder.store(lanes, _row(context, builder, rows, array, k), align=4)

    return types.void(rows, state), emit


def _item(
    context: CPUContext,
    builder: ir.IRBuilder,
    kind: types.Array,
    array: ir.Value,
    indices: Values,
    index_types: Sequence[types.Integer],
) -> ir.Value:
    """Return the address of the first number of array[indices], with no check and no view."""
    fields = context.make_array(kind)(context, builder, array)
    offset = context.get_constant(types.intp, 0)
    for axis, size in enumerate(cgutils.unpack_tuple(builder, fields.shape)):
        is_lanes = axis == kind.ndim - 1 and kind.ndim > 2
        offset = builder.mul(offset, size.type(WIDTH) if is_lanes else size)
        if axis < len(indices):
            offset = builder.add(offset, context.cast(builder, indices[axis], index_types[axis], types.intp))
    return builder.gep(fields.data, [offset])


def _lanes_at(builder: ir.IRBuilder, kind: types.Array, address: ir.Value, row: int = 0) -> ir.Value:
    """Return the address of the lanes that lie `row` rows after the address of a number."""
    return builder.gep(builder.bitcast(address, LanesType(kind.dtype).vector.as_pointer()), [INDEX(row)])


@primitive
def read(_: object, signal: types.Array, row: types.Integer, cell: types.Integer, model: LanesType) -> Definition:
    """Return signal[row, cell], in the precision of `model`."""

    def emit(context: CPUContext, builder: ir.IRBuilder, signature: Signature, values: Values) -> ir.Value:
        array, *indices, _ = values
        address = _lanes_at(builder, signal, _item(context, builder, signal, array, indices, (row, cell)))
        return spread(context, builder, builder.load(address, align=4), LanesType(signal.dtype), model)

    return model(signal, row, cell, model), emit


@primitive
def write(_: object, signal: types.Array, row: types.Integer, cell: types.Integer, value: types.Type) -> Definition:
    """Set signal[row, cell] to a value."""

    def emit(context: CPUContext, builder: ir.IRBuilder, signature: Signature, values: Values) -> None:
        array, *indices, given = values
        address = _lanes_at(builder, signal, _item(context, builder, signal, array, indices, (row, cell)))
        builder.store(spread(context, builder, given, value, LanesType(signal.dtype)), address, align=4)

    return types.void(signal, row, cell, value), emit


@primitive_with_literal
def recall(_: object, state: types.Array, cell: types.Integer, count: types.IntegerLiteral) -> Definition:
    """Return the first `count` variables of state[cell], as a tuple of lanes."""
    kind = types.UniTuple(LanesType(state.dtype), count.literal_value)

    def emit(context: CPUContext, builder: ir.IRBuilder, signature: Signature, values: Values) -> ir.Value:
        array, index, _ = values
        address = _item(context, builder, state, array, [index], [cell])
        loaded = [builder.load(_lanes_at(builder, state, address, k), align=4) for k in range(len(kind))]
        return context.make_tuple(builder, kind, loaded)

    return kind(state, cell, count), emit


@primitive
def keep(_: object, state: types.Array, cell: types.Integer, variables: types.UniTuple) -> Definition:
    """Write a tuple of lanes to state[cell]."""

    def emit(context: CPUContext, builder: ir.IRBuilder, signature: Signature, values: Values) -> None:
        array, index, given = values
        address = _item(context, builder, state, array, [index], [cell])
        for k, each in enumerate(cgutils.unpack_tuple(builder, given)):
            builder.store(each, _lanes_at(builder, state, address, k), align=4)

    return types.void(state, cell, variables), emit


@primitive_with_literal
def constants(_: object, table: types.Array, cell: types.Integer, count: types.IntegerLiteral) -> Definition:
    """Return the first `count` numbers of table[cell], as a tuple."""
    kind = types.UniTuple(table.dtype, count.literal_value)

    def emit(context: CPUContext, builder: ir.IRBuilder, signature: Signature, values: Values) -> ir.Value:
        array, index, _ = values
        address = _item(context, builder, table, array, [index], [cell])
        loaded = [builder.load(builder.gep(address, [INDEX(k)])) for k in range(len(kind))]
        return context.make_tuple(builder, kind, loaded)

    return kind(table, cell, count), emit


def linear_update(*pattern: str) -> Callable[..., tuple[Lanes, ...]]:
    """Return the primitive for x + M·(x, inputs), where row k of M has a number wherever pattern[k] has an "x".

    The numbers are table[cell], row after row. As a change of x, they keep their digits however short the step is.
    Inputs that are left off the end count as 0, and cost nothing.
    """
    is_large = "".join(pattern).count("x") > MOST_UNROLLED
    update = _update_in_loops if is_large else _update_unrolled

    def typed(
        _: object, table: types.Array, cell: types.Integer, state: types.UniTuple, inputs: types.BaseTuple
    ) -> Definition:
        def emit(context: CPUContext, builder: ir.IRBuilder, signature: Signature, values: Values) -> ir.Value:
            array, index, old, given = values
            numbers = _item(context, builder, table, array, [index], [cell])
            columns = [*cgutils.unpack_tuple(builder, old), *cgutils.unpack_tuple(builder, given)]
            new = update(context, builder, numbers, table.dtype, state.dtype, columns, pattern)
            return context.make_tuple(builder, state, new)

        return state(table, cell, state, inputs), emit

    return primitive(typed)


def _update_unrolled(
    context: CPUContext,
    builder: ir.IRBuilder,
    numbers: ir.Value,
    dtype: types.Type,
    lanes: LanesType,
    columns: Values,
    pattern: tuple[str, ...],
) -> list[ir.Value]:
    """Return x + M·columns with one instruction for each number of M, where x is the first of the columns."""
    old = columns[: len(pattern)]
    counter = itertools.count()
    new = []
    for before, row in zip(old, pattern, strict=True):
        offsets = {k: next(counter) for k, mark in enumerate(row) if mark == "x"}
        terms = [(columns[k], offset) for k, offset in offsets.items() if k < len(columns)]
        terms.sort(key=lambda term: term[0] in old)  # the state comes last, since it must wait for the last step
        change = None
        for column, offset in terms:
            number = builder.load(builder.gep(numbers, [INDEX(offset)]))
            factor = spread(context, builder, number, dtype, lanes)
            term = builder.fmul(factor, column, flags=("contract",))
            change = term if change is None else builder.fadd(change, term, flags=("contract",))
        new.append(before if change is None else builder.fadd(before, change))
    return new


def _update_in_loops(
    context: CPUContext,
    builder: ir.IRBuilder,
    numbers: ir.Value,
    dtype: types.Type,
    lanes: LanesType,
    columns: Values,
    pattern: tuple[str, ...],
) -> list[ir.Value]:
    """Return x + M·columns for a full matrix M of the pattern's size, where x is the first of the columns."""
    rows = len(pattern)
    before = cgutils.alloca_once(builder, lanes.vector, len(columns))
    changes = cgutils.alloca_once(builder, lanes.vector, rows)
    for k, column in enumerate(columns):
        builder.store(column, builder.gep(before, [INDEX(k)]))
    with cgutils.for_range(builder, INDEX(rows)) as row:
        total = builder.gep(changes, [row.index])
        builder.store(lanes.vector(None), total)
        with cgutils.for_range(builder, INDEX(len(columns))) as column:
            offset = builder.add(builder.mul(row.index, INDEX(len(pattern[0]))), column.index)
            factor = spread(context, builder, builder.load(builder.gep(numbers, [offset])), dtype, lanes)
            term = builder.fmul(factor, builder.load(builder.gep(before, [column.index])))
            builder.store(builder.fadd(builder.load(total), term), total)
    return [builder.fadd(columns[k], builder.load(builder.gep(changes, [INDEX(k)]))) for k in range(rows)]


@primitive
def gather(_: object, numbers: types.Array, indices: LanesType) -> Definition:
    """Return numbers[index] in each lane. The indices are floats, and must lie within the array."""

    def emit(context: CPUContext, builder: ir.IRBuilder, signature: Signature, values: Values) -> ir.Value:
        array, as_floats = values
        start = _address(context, builder, numbers, array)
        gathered = _gathered(builder, start, builder.fptosi(as_floats, BITS.vector), numbers)
        return spread(context, builder, gathered, LanesType(numbers.dtype), indices)

    return indices(numbers, indices), emit


def _gathered(builder: ir.IRBuilder, start: ir.Value, indices: ir.Value, kind: types.Array) -> ir.Value:
    """Return the numbers that lie at these integer indices from an address, loaded one lane after another."""
    gathered = LanesType(kind.dtype).vector(None)
    for k in map(INDEX, range(WIDTH)):
        number = builder.load(builder.gep(start, [builder.extract_element(indices, k)]))
        gathered = builder.insert_element(gathered, number, k)
    return gathered


@primitive
def deal(_: object, deck: types.Array, start: types.Integer, mask: LanesType) -> Definition:
    """Return the numbers of `deck` from `start`, one after another, in the lanes that are set, and 0 in the others."""
    lanes = LanesType(deck.dtype)

    def emit(context: CPUContext, builder: ir.IRBuilder, signature: Signature, values: Values) -> ir.Value:
        array, offset, is_set = values
        top = builder.gep(_address(context, builder, deck, array), [offset])
        zero = lanes.vector(None)
        _, _, features = context.codegen().magic_tuple()
        if "+avx512f" in features.split(","):
            return call(builder, f"llvm.masked.expandload.{lanes.suffix}", lanes.vector, top, is_set, zero)
        if "+avx2" in features.split(","):
            return builder.select(is_set, _deal_by_halves(builder, top, is_set), zero)
        # Elsewhere LLVM would branch on every lane, so each lane's index is worked out instead.
        return builder.select(is_set, _gathered(builder, top, _set_before(builder, is_set), deck), zero)

    return lanes(deck, types.int64, MASK), emit


def _set_before(builder: ir.IRBuilder, mask: ir.Value) -> ir.Value:
    """Return, in each lane, how many of the lanes before it are set."""
    ones = builder.zext(mask, BITS.vector)
    running_sum = ones
    for shift in (1, 2, 4, 8):
        earlier = BITS.vector([k - shift if k >= shift else WIDTH for k in range(WIDTH)])
        running_sum = builder.add(running_sum, builder.shuffle_vector(running_sum, BITS.vector(None), earlier))
    return builder.sub(running_sum, ones)


def _deal_by_halves(builder: ir.IRBuilder, top: ir.Value, mask: ir.Value) -> ir.Value:
    """Deal with AVX2, which permutes eight numbers at a time, in the order that a table gives for their mask."""
    floats = ir.VectorType(ir.FloatType(), 8)
    integers = ir.VectorType(INDEX, 8)
    orders = [integers([(bits % 2**k).bit_count() for k in range(8)]) for bits in range(256)]
    name = builder.module.get_unique_name("orders")
    table = cgutils.global_constant(builder, name, ir.Constant.literal_array(orders))
    halves = []
    for first in (0, 8):
        half = builder.shuffle_vector(mask, mask, integers(list(range(first, first + 8))))
        bits = builder.zext(builder.bitcast(half, ir.IntType(8)), INDEX)
        numbers = builder.load(builder.bitcast(top, floats.as_pointer()), align=4)
        order = builder.load(builder.gep(table, [INDEX(0), bits]))
        halves.append(call(builder, "llvm.x86.avx2.permps", floats, numbers, order))
        top = builder.gep(top, [builder.ctpop(bits)])
    return builder.shuffle_vector(*halves, BITS.vector(list(range(WIDTH))))


@primitive
def swap_denormal_mode(_: object, mode: types.Integer) -> Definition:
    """Set the bits with which x86 takes denormal numbers as zero, and return what they were.

    All that decays ends among those numbers, on which many x86 processors are a hundred times slower.
    """

    def emit(context: CPUContext, builder: ir.IRBuilder, signature: Signature, values: Values) -> ir.Value:
        (wanted,) = values
        platform, _, _ = context.codegen().magic_tuple()
        if not platform.startswith("x86_64"):
            return wanted
        word = cgutils.alloca_once(builder, INDEX)
        word.align = CACHE_LINE  # this aligns the kernel's whole stack, so that no spilled vector straddles two lines
        call(builder, "llvm.x86.sse.stmxcsr", ir.VoidType(), builder.bitcast(word, cgutils.voidptr_t))
        before = builder.load(word)
        other_bits = builder.and_(before, INDEX(~FLUSH))
        builder.store(builder.or_(other_bits, builder.trunc(wanted, INDEX)), word)
        call(builder, "llvm.x86.sse.ldmxcsr", ir.VoidType(), builder.bitcast(word, cgutils.voidptr_t))
        return builder.zext(builder.and_(before, INDEX(FLUSH)), ir.IntType(64))

    return types.int64(types.int64), emit
