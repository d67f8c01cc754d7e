"""A Numba type for sixteen numbers that move together through vector registers.

Each lane is an independent stretch of time. A kernel reads like code for one stretch, and costs the same for
each rod however many there are. LLVM maps the lanes to whatever vector unit the processor has.

Only this file and memory.py write LLVM instructions. Arithmetic and comparisons work on lanes, and mix
with plain numbers, which take the lanes' precision.

A `primitive` is a function that kernels can call. Its Python body runs once, at compile time, and is given the
Numba types of its arguments. It returns a signature, and a function `emit` that writes the instructions.
"""

import math
import operator
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Protocol

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.cpu import CPUContext
from numba.core.imputils import lower_builtin
from numba.core.typing.templates import AbstractTemplate, Signature, infer_global
from numba.extending import intrinsic, models, register_model
from numpy.typing import ArrayLike, DTypeLike

WIDTH = 16  # lanes in a vector
CACHE_LINE = 64  # bytes


class Lanes(Protocol):
    """A value of `LanesType`, as a kernel's code sees it. It exists only in compiled code, so this is for annotations.

    A comparison gives lanes of booleans, called a mask.
    """

    def __add__(self, other: "Lanes | float") -> "Lanes": ...
    def __radd__(self, other: float) -> "Lanes": ...
    def __sub__(self, other: "Lanes | float") -> "Lanes": ...
    def __rsub__(self, other: float) -> "Lanes": ...
    def __mul__(self, other: "Lanes | float") -> "Lanes": ...
    def __rmul__(self, other: float) -> "Lanes": ...
    def __truediv__(self, other: "Lanes | float") -> "Lanes": ...
    def __neg__(self) -> "Lanes": ...
    def __lt__(self, other: "Lanes | float") -> "Lanes": ...
    def __gt__(self, other: "Lanes | float") -> "Lanes": ...
    def __and__(self, other: "Lanes") -> "Lanes": ...
    def __or__(self, other: "Lanes") -> "Lanes": ...
    def __xor__(self, other: "Lanes") -> "Lanes": ...
    def __lshift__(self, bits: int) -> "Lanes": ...
    def __rshift__(self, bits: int) -> "Lanes": ...


# Python's own min and max, with the types that they have on lanes. If either argument is NaN, they return the second.
minimum: Callable[[Lanes | float, Lanes | float], Lanes] = min  # type: ignore[assignment]
maximum: Callable[[Lanes | float, Lanes | float], Lanes] = max  # type: ignore[assignment]

Values = Sequence[ir.Value]  # the arguments of a call, in LLVM
Emitter = Callable[[CPUContext, ir.IRBuilder, Signature, Values], ir.Value | None]
Definition = tuple[Signature, Emitter]  # what the body of a primitive returns
primitive: Any = intrinsic  # its first argument is Numba's own, and callers leave it out

INDEX = ir.IntType(32)
# For each type of element: its name in LLVM's intrinsics, and its LLVM type.
_ELEMENTS: dict[types.Type, tuple[str, ir.Type]] = {
    types.float32: ("f32", ir.FloatType()),
    types.float64: ("f64", ir.DoubleType()),
    types.uint32: ("i32", ir.IntType(32)),
    types.boolean: ("i1", ir.IntType(1)),
}


class LanesType(types.Type):
    """The Numba type of sixteen floats, unsigned integers or booleans."""

    def __init__(self, dtype: types.Type) -> None:
        self.dtype = dtype
        super().__init__(f"lanes({dtype})")

    @property
    def vector(self) -> ir.VectorType:
        """Return the LLVM type."""
        _, element = _ELEMENTS[self.dtype]
        return ir.VectorType(element, WIDTH)

    @property
    def suffix(self) -> str:
        """Return the ending that LLVM's intrinsics have for this type, such as v16f32."""
        name, _ = _ELEMENTS[self.dtype]
        return f"v{WIDTH}{name}"


@register_model(LanesType)
class _Model(models.PrimitiveModel):
    """This tells Numba to hold lanes as one LLVM vector."""

    def __init__(self, manager: object, kind: LanesType) -> None:
        super().__init__(manager, kind, kind.vector)


MASK = LanesType(types.boolean)
BITS = LanesType(types.uint32)
SINGLE = LanesType(types.float32)
DOUBLE = LanesType(types.float64)


def aligned(shape: tuple[int, ...], dtype: DTypeLike, fill: ArrayLike | None = 0) -> np.ndarray:
    """Return an array of lanes, `shape` + (WIDTH,), that starts on a cache line. With no `fill` it is left unset."""
    size = math.prod(shape) * WIDTH * np.dtype(dtype).itemsize
    raw = np.empty(size + CACHE_LINE, np.uint8)
    address, _ = raw.__array_interface__["data"]
    array = np.ndarray((*shape, WIDTH), dtype, raw, -address % CACHE_LINE)
    if fill is not None:
        array[...] = fill
    return array


def spread(
    context: CPUContext, builder: ir.IRBuilder, value: ir.Value, given: types.Type, wanted: LanesType
) -> ir.Value:
    """Return the LLVM value of a number or of lanes, as lanes of the wanted type."""
    if given == wanted:
        return value
    if isinstance(given, LanesType):
        convert = builder.fpext if wanted.dtype == types.float64 else builder.fptrunc
        return convert(value, wanted.vector)
    number = context.cast(builder, value, given, wanted.dtype)
    in_first_lane = builder.insert_element(wanted.vector(None), number, INDEX(0))
    return builder.shuffle_vector(in_first_lane, in_first_lane, BITS.vector(None))


def call(builder: ir.IRBuilder, name: str, returns: ir.Type, *arguments: ir.Value) -> ir.Value:
    """Call an LLVM intrinsic."""
    kind = ir.FunctionType(returns, [each.type for each in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def _first_lanes(kinds: Iterable[types.Type]) -> LanesType:
    """Return the first of these types that is one of lanes."""
    return next(kind for kind in kinds if isinstance(kind, LanesType))


def _define(operators: list[Callable[..., object]], emit: Callable[..., ir.Value], compares: bool = False) -> None:
    """Teach Numba a binary operator on lanes, where either side may be a plain number.

    `emit` is given the builder, both sides as lanes, and whether they are floats.
    """

    def generic(_: object, kinds: Sequence[types.Type], keywords: object) -> Signature | None:
        if not any(isinstance(kind, LanesType) for kind in kinds):
            return None
        result = MASK if compares else _first_lanes(kinds)
        return result(*kinds)

    def lower(context: CPUContext, builder: ir.IRBuilder, signature: Signature, values: Values) -> ir.Value:
        lanes = _first_lanes(signature.args)
        a, b = (spread(context, builder, *each, lanes) for each in zip(values, signature.args, strict=True))
        return emit(builder, a, b, isinstance(lanes.dtype, types.Float))

    for each in operators:
        infer_global(each)(type("Template", (AbstractTemplate,), {"generic": generic}))
        for kinds in ((LanesType, LanesType), (LanesType, types.Number), (types.Number, LanesType)):
            lower_builtin(each, *kinds)(lower)


def _arithmetic(name: str, for_floats: str | None, for_integers: str) -> None:
    """Define the operator of this name, and its form in place such as +=, by the LLVM instructions that do it."""

    def emit(builder: ir.IRBuilder, a: ir.Value, b: ir.Value, floats: bool) -> ir.Value:
        if floats:
            return getattr(builder, str(for_floats))(a, b, flags=("contract",))
        return getattr(builder, for_integers)(a, b)

    _define([getattr(operator, name), getattr(operator, f"i{name.rstrip('_')}")], emit)


def _comparison(name: str, symbol: str) -> None:
    """Define the comparison of this name, which is false wherever either side is NaN."""
    _define([getattr(operator, name)], lambda builder, a, b, _: builder.fcmp_ordered(symbol, a, b), compares=True)


_arithmetic("add", "fadd", "add")
_arithmetic("sub", "fsub", "sub")
_arithmetic("mul", "fmul", "mul")
_arithmetic("truediv", "fdiv", "udiv")
_arithmetic("and_", None, "and_")
_arithmetic("or_", None, "or_")
_arithmetic("xor", None, "xor")
_arithmetic("lshift", None, "shl")
_arithmetic("rshift", None, "lshr")
_comparison("lt", "<")
_comparison("le", "<=")
_comparison("gt", ">")
_comparison("ge", ">=")
_comparison("eq", "==")
_define([max], lambda builder, a, b, _: builder.select(builder.fcmp_ordered(">", a, b), a, b))
_define([min], lambda builder, a, b, _: builder.select(builder.fcmp_ordered("<", a, b), a, b))


@infer_global(operator.neg)
class _Negation(AbstractTemplate):
    """This tells Numba that -x has the type of the lanes x."""

    def generic(self, kinds: Sequence[types.Type], keywords: object) -> Signature | None:
        return kinds[0](*kinds) if isinstance(kinds[0], LanesType) else None


lower_builtin(operator.neg, LanesType)(lambda _, builder, __, values: builder.fneg(values[0]))


@primitive
def like(_: object, value: types.Type, model: LanesType) -> Definition:
    """Return a number, or lanes of another precision, as lanes of the type of `model`."""

    def emit(context: CPUContext, builder: ir.IRBuilder, signature: Signature, values: Values) -> ir.Value:
        return spread(context, builder, values[0], value, model)

    return model(value, model), emit


@primitive
def where(_: object, mask: LanesType, yes: types.Type, no: types.Type) -> Definition:
    """Return `yes` in the lanes that are set, and `no` in the others. One of the two may be a plain number."""
    lanes = _first_lanes((yes, no))

    def emit(context: CPUContext, builder: ir.IRBuilder, signature: Signature, values: Values) -> ir.Value:
        is_set, if_set, if_not = values
        if_set = spread(context, builder, if_set, yes, lanes)
        if_not = spread(context, builder, if_not, no, lanes)
        return builder.select(is_set, if_set, if_not)

    return lanes(mask, yes, no), emit


@primitive
def count(_: object, mask: LanesType) -> Definition:
    """Return how many lanes are set."""

    def emit(context: CPUContext, builder: ir.IRBuilder, signature: Signature, values: Values) -> ir.Value:
        bits = builder.bitcast(values[0], ir.IntType(WIDTH))
        return builder.ctpop(builder.zext(bits, ir.IntType(64)))

    return types.int64(mask), emit


@primitive
def rarely_any(_: object, mask: LanesType) -> Definition:
    """Return whether any lane is set, with the hint to the compiler that this is rare."""

    def emit(context: CPUContext, builder: ir.IRBuilder, signature: Signature, values: Values) -> ir.Value:
        bits = builder.bitcast(values[0], ir.IntType(WIDTH))
        is_any = builder.icmp_unsigned("!=", bits, bits.type(0))
        return call(builder, "llvm.expect.i1", ir.IntType(1), is_any, ir.IntType(1)(0))

    return types.boolean(mask), emit


@primitive
def is_double(_: object, x: LanesType) -> Definition:
    """Return whether the lanes have double precision. It is known when a kernel is compiled."""
    return types.boolean(x), lambda *_: ir.IntType(1)(x.dtype == types.float64)


@primitive
def lane(_: object, lanes: LanesType, index: types.Integer) -> Definition:
    """Return the number in one lane."""
    return lanes.dtype(lanes, index), lambda _, builder, __, values: builder.extract_element(*values)


def _from_llvm(name: str) -> Callable[[Lanes], Lanes]:
    """Return a function of lanes that LLVM has as an intrinsic."""

    def typed(_: object, x: LanesType) -> Definition:
        return x(x), lambda _, builder, __, values: call(builder, f"llvm.{name}.{x.suffix}", x.vector, *values)

    return primitive(typed)


sqrt = _from_llvm("sqrt")
absolute = _from_llvm("fabs")
floor = _from_llvm("floor")
ceil = _from_llvm("ceil")
trunc = _from_llvm("trunc")


def _lane_by_lane(name: str, x: LanesType) -> Emitter:
    """Return the emitter that calls a function of the C library for each lane, in double precision."""

    def emit(context: CPUContext, builder: ir.IRBuilder, signature: Signature, values: Values) -> ir.Value:
        arguments = [spread(context, builder, each, x, DOUBLE) for each in values]
        results = DOUBLE.vector(None)
        for k in map(INDEX, range(WIDTH)):
            result = call(builder, name, ir.DoubleType(), *(builder.extract_element(each, k) for each in arguments))
            results = builder.insert_element(results, result, k)
        return spread(context, builder, results, DOUBLE, x)

    return emit


def from_c(name: str) -> Callable[[Lanes], Lanes]:
    """Return a function of the C library, called for one lane after another. That is slow, so only rare ones are."""

    def typed(_: object, x: LanesType) -> Definition:
        return x(x), _lane_by_lane(name, x)

    return primitive(typed)


@primitive
def c_power(_: object, x: LanesType, y: LanesType) -> Definition:
    """Return xʸ by the C library."""
    return x(x, y), _lane_by_lane("pow", x)


@primitive
def remainder(_: object, x: LanesType, y: LanesType) -> Definition:
    """Return x % y, with the sign of y. The product is rounded before it is subtracted, as in Brian2's C++."""

    def emit(context: CPUContext, builder: ir.IRBuilder, signature: Signature, values: Values) -> ir.Value:
        whole = call(builder, f"llvm.floor.{x.suffix}", x.vector, builder.fdiv(*values))
        return builder.fsub(values[0], builder.fmul(values[1], whole))

    return x(x, y), emit


def _bit_layout(x: LanesType) -> tuple[ir.VectorType, int, int]:
    """Return the integers that are as wide as these floats, the bits of their mantissa, and their exponent's bias."""
    width, mantissa, bias = (64, 52, 1023) if x.dtype == types.float64 else (32, 23, 127)
    return ir.VectorType(ir.IntType(width), WIDTH), mantissa, bias


@primitive
def power_of_two(_: object, x: LanesType) -> Definition:
    """Return the whole number n nearest to x, and 2ⁿ. That is 0 and infinity just beyond the range of the floats."""
    integers, mantissa, bias = _bit_layout(x)

    def emit(context: CPUContext, builder: ir.IRBuilder, signature: Signature, values: Values) -> ir.Value:
        rounder = x.vector([1.5 * 2**mantissa + bias] * WIDTH)  # adding it leaves n, with the bias, in the low bits
        total = builder.fadd(values[0], rounder, flags=("contract",))
        exponent_bits = builder.shl(builder.bitcast(total, integers), integers([mantissa] * WIDTH))
        power = builder.bitcast(exponent_bits, x.vector)
        return context.make_tuple(builder, signature.return_type, [builder.fsub(total, rounder), power])

    return types.UniTuple(x, 2)(x), emit


@primitive
def octave(_: object, x: LanesType) -> Definition:
    """Return, for positive x, the whole number n and the m from √½ to √2 for which x = m 2ⁿ."""
    integers, mantissa, _ = _bit_layout(x)
    root = np.sqrt(0.5).astype(str(x.dtype))
    root_bits = integers([int(root.view(f"i{root.itemsize}"))] * WIDTH)
    shift = integers([mantissa] * WIDTH)

    def emit(context: CPUContext, builder: ir.IRBuilder, signature: Signature, values: Values) -> ir.Value:
        bits = builder.bitcast(values[0], integers)
        exponent = builder.ashr(builder.sub(bits, root_bits), shift)
        rest = builder.bitcast(builder.sub(bits, builder.shl(exponent, shift)), x.vector)
        short = exponent if integers == BITS.vector else builder.trunc(exponent, BITS.vector)
        return context.make_tuple(builder, signature.return_type, [builder.sitofp(short, x.vector), rest])

    return types.UniTuple(x, 2)(x), emit


def polynomial(single: Iterable[float], double: Iterable[float]) -> Callable[[Lanes], Lanes]:
    """Return a polynomial of lanes. It has coefficients, lowest first, for each precision of its argument."""

    def typed(_: object, x: LanesType) -> Definition:
        def emit(context: CPUContext, builder: ir.IRBuilder, signature: Signature, values: Values) -> ir.Value:
            coefficients = double if x.dtype == types.float64 else single
            terms = [x.vector([float(each)] * WIDTH) for each in coefficients]
            power = values[0]
            fused = ("contract",)
            while len(terms) > 1:  # Estrin's scheme, whose operations need not wait for one another
                pairs = zip(terms[::2], terms[1::2], strict=False)
                joined = [builder.fadd(a, builder.fmul(b, power, flags=fused), flags=fused) for a, b in pairs]
                terms = joined + terms[2 * len(joined) :]
                power = builder.fmul(power, power)
            return terms[0]

        return x(x), emit

    return primitive(typed)


@primitive
def signed_value(_: object, bits: LanesType) -> Definition:
    """Return the value of each lane as a signed integer, in single precision."""
    return SINGLE(bits), lambda _, builder, __, values: builder.sitofp(values[0], SINGLE.vector)


@primitive
def never_inline(_: object) -> Definition:
    """Keep the function that calls this from being compiled into its callers, whose hot loops it would crowd."""

    def emit(context: CPUContext, builder: ir.IRBuilder, signature: Signature, values: Values) -> None:
        builder.function.attributes.add("noinline")

    return types.void(), emit
