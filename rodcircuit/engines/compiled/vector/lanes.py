"""A Numba type for sixteen numbers that move together through vector registers.

Each lane is an independent stretch of time. A kernel reads like code for one stretch, and costs the same for
each rod however many there are. LLVM maps the lanes to whatever vector unit the processor has.

Only this file and memory.py write LLVM instructions. Arithmetic and comparisons work on lanes, and mix
with plain numbers, which take the lanes' precision.
"""

import math
import operator
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_builtin
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, models, register_model

WIDTH = 16

Lanes = Any  # for annotations: a value of LanesType
Stages = Any  # a tuple of Lanes, one for each stage of a filter
primitive: Any = intrinsic  # its first argument is Numba's own, and callers leave it out

_INDEX = ir.IntType(32)
_ELEMENTS = {
    types.float32: ("f32", ir.FloatType()),
    types.float64: ("f64", ir.DoubleType()),
    types.uint32: ("i32", ir.IntType(32)),
    types.boolean: ("i1", ir.IntType(1)),
}


class LanesType(types.Type):
    """Sixteen floats, unsigned integers or booleans."""

    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"lanes({dtype})")

    @property
    def vector(self) -> ir.VectorType:
        return ir.VectorType(_ELEMENTS[self.dtype][1], WIDTH)

    @property
    def suffix(self) -> str:
        return f"v{WIDTH}{_ELEMENTS[self.dtype][0]}"


@register_model(LanesType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: LanesType) -> None:
        super().__init__(manager, kind, kind.vector)


MASK, BITS, SINGLE, DOUBLE = map(LanesType, (types.boolean, types.uint32, types.float32, types.float64))


def aligned(shape: tuple[int, ...], dtype: Any, fill: Any = 0) -> np.ndarray:
    """An array of lanes, `shape` + (WIDTH,), that starts on a cache line."""
    size = math.prod(shape) * WIDTH * np.dtype(dtype).itemsize
    raw = np.empty(size + 64, np.uint8)
    array = np.ndarray((*shape, WIDTH), dtype, raw, -raw.__array_interface__["data"][0] % 64)
    if fill is not None:
        array[...] = fill
    return array


def spread(context: Any, builder: Any, value: Any, given: Any, wanted: LanesType) -> Any:
    """The LLVM value of a number or of lanes, as lanes of the wanted type."""
    if given == wanted:
        return value
    if isinstance(given, LanesType):
        return (builder.fpext if wanted.dtype == types.float64 else builder.fptrunc)(value, wanted.vector)
    one = builder.insert_element(wanted.vector(None), context.cast(builder, value, given, wanted.dtype), _INDEX(0))
    return builder.shuffle_vector(one, one, BITS.vector(None))


def call(builder: Any, name: str, returns: Any, *arguments: Any) -> Any:
    """Call an LLVM intrinsic."""
    kind = ir.FunctionType(returns, [each.type for each in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def _first_lanes(kinds: Any) -> LanesType | None:
    return next((kind for kind in kinds if isinstance(kind, LanesType)), None)


def _define(operators: list[Any], emit: Callable[..., Any], compares: bool = False) -> None:
    """Teach Numba a binary operator on lanes, where either side may be a plain number."""

    def generic(_: Any, kinds: Any, __: Any) -> Any:
        lanes = _first_lanes(kinds)
        return (MASK if compares else lanes)(*kinds) if lanes else None  # type: ignore[misc]

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes: Any = _first_lanes(signature.args)
        a, b = (spread(context, builder, *each, lanes) for each in zip(values, signature.args, strict=True))
        return emit(builder, a, b, isinstance(lanes.dtype, types.Float))

    for each in operators:
        infer_global(each)(type("Template", (AbstractTemplate,), {"generic": generic}))
        for kinds in ((LanesType, LanesType), (LanesType, types.Number), (types.Number, LanesType)):
            lower_builtin(each, *kinds)(lower)


def _arithmetic(name: str, for_floats: str | None, for_integers: str) -> None:
    def emit(builder: Any, a: Any, b: Any, floats: bool) -> Any:
        if floats:
            return getattr(builder, str(for_floats))(a, b, flags=("contract",))
        return getattr(builder, for_integers)(a, b)

    _define([getattr(operator, name), getattr(operator, f"i{name.rstrip('_')}")], emit)


def _comparison(name: str, symbol: str) -> None:
    _define([getattr(operator, name)], lambda builder, a, b, _: builder.fcmp_ordered(symbol, a, b), compares=True)


for _each in (
    ("add", "fadd", "add"),
    ("sub", "fsub", "sub"),
    ("mul", "fmul", "mul"),
    ("truediv", "fdiv", "udiv"),
):
    _arithmetic(*_each)
for _name, _instruction in {
    "and_": "and_",
    "or_": "or_",
    "xor": "xor",
    "lshift": "shl",
    "rshift": "lshr",
}.items():
    _arithmetic(_name, None, _instruction)
for _name, _symbol in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
    _comparison(_name, _symbol)
_define([max], lambda builder, a, b, _: builder.select(builder.fcmp_ordered(">", a, b), a, b))
_define([min], lambda builder, a, b, _: builder.select(builder.fcmp_ordered("<", a, b), a, b))


@infer_global(operator.neg)
class _Negation(AbstractTemplate):
    def generic(self, kinds: Any, _: Any) -> Any:
        return kinds[0](*kinds) if isinstance(kinds[0], LanesType) else None


lower_builtin(operator.neg, LanesType)(lambda _, builder, __, values: builder.fneg(values[0]))


@primitive
def like(_: Any, value: Any, model: Any) -> Any:
    """A number, or lanes of another precision, as lanes of the type of `model`."""
    return model(value, model), lambda context, builder, _, values: spread(context, builder, values[0], value, model)


@primitive
def where(_: Any, mask: Any, yes: Any, no: Any) -> Any:
    """`yes` in the lanes that are set, and `no` in the others. One of the two may be a plain number."""
    lanes: Any = _first_lanes((yes, no))

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        a, b = spread(context, builder, values[1], yes, lanes), spread(context, builder, values[2], no, lanes)
        return builder.select(values[0], a, b)

    return lanes(mask, yes, no), emit


@primitive
def count(_: Any, mask: Any) -> Any:
    """How many lanes are set."""

    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        return builder.ctpop(builder.zext(builder.bitcast(values[0], ir.IntType(WIDTH)), ir.IntType(64)))

    return types.int64(mask), emit


@primitive
def rarely_any(_: Any, mask: Any) -> Any:
    """Whether any lane is set, with the hint to the compiler that this is rare."""

    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        bits = builder.bitcast(values[0], ir.IntType(WIDTH))
        return call(
            builder, "llvm.expect.i1", ir.IntType(1), builder.icmp_unsigned("!=", bits, bits.type(0)), ir.IntType(1)(0)
        )

    return types.boolean(mask), emit


@primitive
def is_double(_: Any, x: Any) -> Any:
    """Whether the lanes have double precision. It is known when a kernel is compiled."""
    return types.boolean(x), lambda *_: ir.IntType(1)(x.dtype == types.float64)


@primitive
def lane(_: Any, lanes: Any, index: Any) -> Any:
    """The number in one lane."""
    return lanes.dtype(lanes, index), lambda _, builder, __, values: builder.extract_element(*values)


def _from_llvm(name: str) -> Any:
    def typed(_: Any, x: Any) -> Any:
        return x(x), lambda _, builder, __, values: call(builder, f"llvm.{name}.{x.suffix}", x.vector, *values)

    return primitive(typed)


sqrt, absolute, floor, ceil, trunc = map(_from_llvm, ("sqrt", "fabs", "floor", "ceil", "trunc"))


def _lane_by_lane(name: str, x: LanesType) -> Callable[..., Any]:
    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        arguments = [spread(context, builder, each, x, DOUBLE) for each in values]
        results = DOUBLE.vector(None)
        for k in map(_INDEX, range(WIDTH)):
            result = call(builder, name, ir.DoubleType(), *(builder.extract_element(each, k) for each in arguments))
            results = builder.insert_element(results, result, k)
        return spread(context, builder, results, DOUBLE, x)

    return emit


def from_c(name: str) -> Any:
    """Return a function of the C library, called for one lane after another. That is slow, so only rare ones are."""

    def typed(_: Any, x: Any) -> Any:
        return x(x), _lane_by_lane(name, x)

    return primitive(typed)


@primitive
def c_power(_: Any, x: Any, y: Any) -> Any:
    """Return xʸ by the C library."""
    return x(x, y), _lane_by_lane("pow", x)


@primitive
def remainder(_: Any, x: Any, y: Any) -> Any:
    """Return x % y, with the sign of y. The product is rounded before it is subtracted, as in Brian2's C++."""

    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        whole = call(builder, f"llvm.floor.{x.suffix}", x.vector, builder.fdiv(*values))
        return builder.fsub(values[0], builder.fmul(values[1], whole))

    return x(x, y), emit


def _bit_layout(x: LanesType) -> tuple[ir.VectorType, int, int]:
    """The integers as wide as these floats, the bits of their mantissa, and their exponent's bias."""
    width, mantissa, bias = (64, 52, 1023) if x.dtype == types.float64 else (32, 23, 127)
    return ir.VectorType(ir.IntType(width), WIDTH), mantissa, bias


@primitive
def power_of_two(_: Any, x: Any) -> Any:
    """The whole number n nearest to x, and 2ⁿ. That is 0 and infinity just beyond the range of the floats."""
    integers, mantissa, bias = _bit_layout(x)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        rounder = x.vector([1.5 * 2**mantissa + bias] * WIDTH)  # adding it leaves n, with the bias, in the low bits
        total = builder.fadd(values[0], rounder, flags=("contract",))
        power = builder.bitcast(builder.shl(builder.bitcast(total, integers), integers([mantissa] * WIDTH)), x.vector)
        return context.make_tuple(builder, signature.return_type, [builder.fsub(total, rounder), power])

    return types.UniTuple(x, 2)(x), emit


@primitive
def octave(_: Any, x: Any) -> Any:
    """For positive x, the whole number n and the m from √½ to √2 for which x = m 2ⁿ."""
    integers, mantissa, _ = _bit_layout(x)
    root = np.sqrt(0.5).astype(str(x.dtype))
    root_bits, shift = integers([int(root.view(f"i{root.itemsize}"))] * WIDTH), integers([mantissa] * WIDTH)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.bitcast(values[0], integers)
        exponent = builder.ashr(builder.sub(bits, root_bits), shift)
        rest = builder.bitcast(builder.sub(bits, builder.shl(exponent, shift)), x.vector)
        short = exponent if integers == BITS.vector else builder.trunc(exponent, BITS.vector)
        return context.make_tuple(builder, signature.return_type, [builder.sitofp(short, x.vector), rest])

    return types.UniTuple(x, 2)(x), emit


def polynomial(single: Iterable[float], double: Iterable[float]) -> Any:
    """A polynomial with the coefficients, lowest first, that suit the precision of its argument."""

    def typed(_: Any, x: Any) -> Any:
        def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
            terms = [x.vector([float(c)] * WIDTH) for c in (double if x.dtype == types.float64 else single)]
            power, fused = values[0], ("contract",)
            while len(terms) > 1:  # Estrin's scheme, whose operations need not wait for one another
                pairs = zip(terms[::2], terms[1::2], strict=False)
                joined = [builder.fadd(a, builder.fmul(b, power, flags=fused), flags=fused) for a, b in pairs]
                terms, power = joined + terms[2 * len(joined) :], builder.fmul(power, power)
            return terms[0]

        return x(x), emit

    return primitive(typed)


@primitive
def signed_value(_: Any, bits: Any) -> Any:
    """The value of each lane as a signed integer, in single precision."""
    return SINGLE(bits), lambda _, builder, __, values: builder.sitofp(values[0], SINGLE.vector)


@primitive
def keep_apart(_: Any) -> Any:
    """Keep the function that calls this from being compiled into its callers, whose hot loops it would crowd."""

    def emit(_: Any, builder: Any, __: Any, ___: Any) -> None:
        builder.function.attributes.add("noinline")

    return types.void(), emit
