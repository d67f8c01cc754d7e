"""Moving lanes between arrays and registers, and stepping a linear filter that is held in registers."""

import itertools
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .lanes import BITS, MASK, WIDTH, LanesType, call, primitive, spread

counted: Any = intrinsic(prefer_literal=True)  # a primitive that is given a number which must be a literal
MOST_UNROLLED = 1500  # numbers in a linear update. A larger one has a full pattern, and is compiled as loops.
CACHE_LINE = 64  # bytes
FLUSH = 0x8040  # the mode in which denormal numbers are zero
_INDEX = ir.IntType(32)


def _address(context: Any, builder: Any, kind: Any, array: Any, offset: int = 0) -> Any:
    return builder.gep(context.make_array(kind)(context, builder, array).data, [_INDEX(offset)])


def _row(context: Any, builder: Any, kind: Any, array: Any, row: int = 0) -> Any:
    address = _address(context, builder, kind, array, row * WIDTH)
    return builder.bitcast(address, LanesType(kind.dtype).vector.as_pointer())


@primitive
def load(_: Any, row: Any) -> Any:
    """The first sixteen numbers of a contiguous array."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.load(_row(context, builder, row, values[0]), align=4)

    return LanesType(row.dtype)(row), emit


@primitive
def store(_: Any, row: Any, value: Any) -> Any:
    """Write lanes, or one number sixteen times, to the start of a contiguous array."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> None:
        lanes = spread(context, builder, values[1], value, LanesType(row.dtype))
        builder.store(lanes, _row(context, builder, row, values[0]), align=4)

    return types.void(row, value), emit


@primitive
def load_stages(_: Any, rows: Any, stages: Any) -> Any:
    """A tuple of lanes from the rows of an array. It is as long as the tuple `stages`, a length known to Numba."""
    kind = types.UniTuple(LanesType(rows.dtype), len(stages))

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        loaded = [builder.load(_row(context, builder, rows, values[0], k), align=4) for k in range(len(stages))]
        return context.make_tuple(builder, kind, loaded)

    return kind(rows, stages), emit


@primitive
def store_stages(_: Any, rows: Any, state: Any) -> Any:
    """Write a tuple of lanes to the rows of an array."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> None:
        for k, lanes in enumerate(cgutils.unpack_tuple(builder, values[1])):
            builder.store(lanes, _row(context, builder, rows, values[0], k), align=4)

    return types.void(rows, state), emit


def _item(context: Any, builder: Any, kind: Any, array: Any, indices: Any, given: Any) -> Any:
    """The address of array[indices][0, ...], with no check and no view."""
    held, offset = context.make_array(kind)(context, builder, array), context.get_constant(types.intp, 0)
    for axis, size in enumerate(cgutils.unpack_tuple(builder, held.shape)):
        is_lanes = axis == kind.ndim - 1 and kind.ndim > 2
        offset = builder.mul(offset, size.type(WIDTH) if is_lanes else size)
        if axis < len(indices):
            offset = builder.add(offset, context.cast(builder, indices[axis], given[axis], types.intp))
    return builder.gep(held.data, [offset])


def _lanes_at(builder: Any, kind: Any, address: Any, row: int = 0) -> Any:
    return builder.gep(builder.bitcast(address, LanesType(kind.dtype).vector.as_pointer()), [_INDEX(row)])


@primitive
def read(_: Any, signal: Any, row: Any, cell: Any, model: Any) -> Any:
    """signal[row, cell], in the precision of `model`."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        address = _lanes_at(builder, signal, _item(context, builder, signal, values[0], values[1:3], (row, cell)))
        return spread(context, builder, builder.load(address, align=4), LanesType(signal.dtype), model)

    return model(signal, row, cell, model), emit


@primitive
def write(_: Any, signal: Any, row: Any, cell: Any, value: Any) -> Any:
    """signal[row, cell] = value."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> None:
        address = _lanes_at(builder, signal, _item(context, builder, signal, values[0], values[1:3], (row, cell)))
        builder.store(spread(context, builder, values[3], value, LanesType(signal.dtype)), address, align=4)

    return types.void(signal, row, cell, value), emit


@counted
def recall(_: Any, state: Any, cell: Any, count: Any) -> Any:
    """The first `count` lanes of state[cell]."""
    kind = types.UniTuple(LanesType(state.dtype), count.literal_value)

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        address = _item(context, builder, state, values[0], values[1:2], (cell,))
        loaded = [builder.load(_lanes_at(builder, state, address, k), align=4) for k in range(len(kind))]
        return context.make_tuple(builder, kind, loaded)

    return kind(state, cell, count), emit


@primitive
def keep(_: Any, state: Any, cell: Any, variables: Any) -> Any:
    """Write a tuple of lanes to state[cell]."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> None:
        address = _item(context, builder, state, values[0], values[1:2], (cell,))
        for k, each in enumerate(cgutils.unpack_tuple(builder, values[2])):
            builder.store(each, _lanes_at(builder, state, address, k), align=4)

    return types.void(state, cell, variables), emit


@counted
def constants(_: Any, table: Any, cell: Any, count: Any) -> Any:
    """The first `count` numbers of table[cell]."""
    kind = types.UniTuple(table.dtype, count.literal_value)

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        address = _item(context, builder, table, values[0], values[1:2], (cell,))
        return context.make_tuple(
            builder, kind, [builder.load(builder.gep(address, [_INDEX(k)])) for k in range(len(kind))]
        )

    return kind(table, cell, count), emit


def _update_in_loops(
    context: Any, builder: Any, numbers: Any, dtype: Any, lanes: LanesType, columns: list[Any], pattern: tuple[str, ...]
) -> list[Any]:
    """Return x + M·columns for a full matrix M of the pattern's size, where x is the first of the columns."""
    rows = len(pattern)
    before, after = (cgutils.alloca_once(builder, lanes.vector, size) for size in (len(columns), rows))
    for k, column in enumerate(columns):
        builder.store(column, builder.gep(before, [_INDEX(k)]))
    with cgutils.for_range(builder, _INDEX(rows)) as row:
        total = builder.gep(after, [row.index])
        builder.store(lanes.vector(None), total)
        with cgutils.for_range(builder, _INDEX(len(columns))) as column:
            place = builder.add(builder.mul(row.index, _INDEX(len(pattern[0]))), column.index)
            factor = spread(context, builder, builder.load(builder.gep(numbers, [place])), dtype, lanes)
            term = builder.fmul(factor, builder.load(builder.gep(before, [column.index])))
            builder.store(builder.fadd(builder.load(total), term), total)
    return [builder.fadd(columns[k], builder.load(builder.gep(after, [_INDEX(k)]))) for k in range(rows)]


def linear_update(*pattern: str) -> Any:
    """The update x + M·(x, inputs), where row k of M has a number wherever pattern[k] has an "x".

    The numbers are table[cell], row after row. As a change of x, they keep their digits however short the step is.
    Inputs that are left off the end count as 0, and cost nothing.
    """

    def typed(_: Any, table: Any, cell: Any, state: Any, inputs: Any) -> Any:
        def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
            address, taken = _item(context, builder, table, values[0], values[1:2], (cell,)), itertools.count()
            old, new = cgutils.unpack_tuple(builder, values[2]), []
            columns = [*old, *cgutils.unpack_tuple(builder, values[3])]
            if "".join(pattern).count("x") > MOST_UNROLLED:
                new = _update_in_loops(context, builder, address, table.dtype, state.dtype, columns, pattern)
                return context.make_tuple(builder, state, new)
            for before, row in zip(old, pattern, strict=True):
                places = {k: next(taken) for k, mark in enumerate(row) if mark == "x"}
                terms = [(columns[k], place) for k, place in places.items() if k < len(columns)]
                change = None
                for column, place in sorted(terms, key=lambda term: term[0] in old):  # the state last, as it is awaited
                    number = builder.load(builder.gep(address, [_INDEX(place)]))
                    factor = spread(context, builder, number, table.dtype, state.dtype)
                    term = builder.fmul(factor, column, flags=("contract",))
                    change = term if change is None else builder.fadd(change, term, flags=("contract",))
                new.append(before if change is None else builder.fadd(before, change))
            return context.make_tuple(builder, state, new)

        return state(table, cell, state, inputs), emit

    return primitive(typed)


@primitive
def gather(_: Any, numbers: Any, places: Any) -> Any:
    """numbers[place] in each lane. The places are floats, and must lie within the array."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        start, whole = _address(context, builder, numbers, values[0]), builder.fptosi(values[1], BITS.vector)
        return spread(context, builder, _gathered(builder, start, whole, numbers), LanesType(numbers.dtype), places)

    return places(numbers, places), emit


def _gathered(builder: Any, start: Any, places: Any, kind: Any) -> Any:
    found = LanesType(kind.dtype).vector(None)
    for k in map(_INDEX, range(WIDTH)):
        found = builder.insert_element(found, builder.load(builder.gep(start, [builder.extract_element(places, k)])), k)
    return found


def _features(context: Any) -> list[str]:
    return context.codegen().magic_tuple()[2].split(",")


@primitive
def deal(_: Any, deck: Any, start: Any, mask: Any) -> Any:
    """The numbers of `deck` from `start`, one after another, in the lanes that are set, and zero in the others."""
    lanes = LanesType(deck.dtype)

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        top, zero = builder.gep(_address(context, builder, deck, values[0]), [values[1]]), lanes.vector(None)
        if "+avx512f" in _features(context):
            return call(builder, f"llvm.masked.expandload.{lanes.suffix}", lanes.vector, top, values[2], zero)
        if "+avx2" in _features(context):
            return builder.select(values[2], _deal_by_halves(builder, top, values[2]), zero)
        # Elsewhere LLVM would branch on every lane. A running sum of the mask gives each lane's place instead.
        ones = places = builder.zext(values[2], BITS.vector)
        for shift in (1, 2, 4, 8):
            earlier = BITS.vector([k - shift if k >= shift else WIDTH for k in range(WIDTH)])
            places = builder.add(places, builder.shuffle_vector(places, BITS.vector(None), earlier))
        return builder.select(values[2], _gathered(builder, top, builder.sub(places, ones), deck), zero)

    return lanes(deck, types.int64, MASK), emit


def _deal_by_halves(builder: Any, top: Any, mask: Any) -> Any:
    """AVX2 permutes eight numbers at a time, in the order that a table gives for those eight bits of the mask."""
    floats, integers = ir.VectorType(ir.FloatType(), 8), ir.VectorType(_INDEX, 8)
    orders = [integers([(bits % 2**k).bit_count() for k in range(8)]) for bits in range(256)]
    table = cgutils.global_constant(
        builder, builder.module.get_unique_name("orders"), ir.Constant.literal_array(orders)
    )
    halves = []
    for first in (0, 8):
        half = builder.shuffle_vector(mask, mask, integers(list(range(first, first + 8))))
        bits = builder.zext(builder.bitcast(half, ir.IntType(8)), _INDEX)
        numbers = builder.load(builder.bitcast(top, floats.as_pointer()), align=4)
        halves.append(
            call(builder, "llvm.x86.avx2.permps", floats, numbers, builder.load(builder.gep(table, [_INDEX(0), bits])))
        )
        top = builder.gep(top, [builder.ctpop(bits)])
    return builder.shuffle_vector(*halves, BITS.vector(list(range(WIDTH))))


@primitive
def swap_denormal_mode(_: Any, mode: Any) -> Any:
    """Set the bits with which x86 takes denormal numbers as zero, and return what they were.

    All that decays ends among those numbers, on which many x86 processors are a hundred times slower.
    """

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        if not context.codegen().magic_tuple()[0].startswith("x86_64"):
            return values[0]
        word = cgutils.alloca_once(builder, _INDEX)
        word.align = CACHE_LINE  # this aligns the kernel's whole stack, so that no spilled vector straddles two lines
        call(builder, "llvm.x86.sse.stmxcsr", ir.VoidType(), builder.bitcast(word, cgutils.voidptr_t))
        before = builder.load(word)
        builder.store(builder.or_(builder.and_(before, _INDEX(~FLUSH)), builder.trunc(values[0], _INDEX)), word)
        call(builder, "llvm.x86.sse.ldmxcsr", ir.VoidType(), builder.bitcast(word, cgutils.voidptr_t))
        return builder.zext(builder.and_(before, _INDEX(FLUSH)), ir.IntType(64))

    return types.int64(types.int64), emit
