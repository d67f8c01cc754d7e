"""The functions of the equations, on lanes. Each is good to the precision of its argument, and passes a NaN on."""

from collections.abc import Callable
from math import factorial, inf, nan, pi

import numpy as np
from scipy import special

from ....jit import inline
from .lanes import (
    Lanes,
    absolute,
    floor,
    from_c,
    is_double,
    like,
    maximum,
    minimum,
    octave,
    polynomial,
    power_of_two,
    where,
)

LN2 = float(np.log(2))
ERF_IS_ONE = 3.9  # from here on, in single precision


def _fitted(function: Callable[[np.ndarray], np.ndarray], degree: int, low: float, high: float) -> np.ndarray:
    """Return the coefficients, lowest first, of a polynomial that is near to a function from `low` to `high`."""
    fit = np.polynomial.Chebyshev.interpolate(function, degree, [low, high])
    return fit.convert(kind=np.polynomial.Polynomial).coef


def _erf_ratio() -> tuple[np.ndarray, np.ndarray]:
    """Return P and Q of erf(x) = x P(x²) / Q(x²) for single precision, by least squares that are weighted by 1 / Q."""
    terms = 6
    x = ERF_IS_ONE * np.cos(np.linspace(0, np.pi / 2, 200, endpoint=False))
    powers = np.vander(x * x, terms, increasing=True)
    denominator = np.ones(len(x))
    for _ in range(4):
        system = np.hstack([x[:, None] * powers, -special.erf(x)[:, None] * powers[:, 1:]]) / denominator[:, None]
        sizes = np.abs(system).max(axis=0)
        coefficients = np.linalg.lstsq(system / sizes, special.erf(x) / denominator)[0] / sizes
        p = coefficients[:terms]
        q = np.append(1, coefficients[terms:])
        denominator = powers @ q
    return p, q


def _series(coefficient: Callable[[int], float], single: int, double: int) -> Callable[[Lanes], Lanes]:
    """Return a power series of lanes, with this many terms in single and in double precision."""
    return polynomial([coefficient(k) for k in range(single)], [coefficient(k) for k in range(double)])


_exp_series = _series(lambda k: 1 / factorial(k), single=7, double=13)
_log_series = _series(lambda k: 2 / (2 * k + 1), single=4, double=10)
_exprel_series = _series(lambda k: 1 / factorial(k + 1), single=6, double=11)
# For double precision: exp(x²) erfc(x), which is smooth in u = (x - 2) / (x + 2), as far as erf is not yet 1.
_erfcx = polynomial([0], _fitted(lambda u: special.erfcx(2 * (1 + u) / (1 - u)), 20, -1, 0.5))
_erf_numerator, _erf_denominator = (polynomial(each, [1]) for each in _erf_ratio())

sin = from_c("sin")
cos = from_c("cos")
tan = from_c("tan")
sinh = from_c("sinh")
cosh = from_c("cosh")
log1p = from_c("log1p")
arcsin = from_c("asin")
arccos = from_c("acos")
arctan = from_c("atan")
# Unlike the series below, these three are exact wherever the result is a whole number.
c_exp = from_c("exp")
c_log = from_c("log")
c_log10 = from_c("log10")


@inline
def exp(x: Lanes) -> Lanes:
    """Return eˣ, as 2ⁿ times a series in the remainder."""
    x = minimum(709.7, maximum(-709.0, x)) if is_double(x) else minimum(88.7, maximum(-88.0, x))
    n, power = power_of_two(x * (1 / LN2))
    return _exp_series(x - n * LN2) * power


@inline
def log_of_positive(x: Lanes) -> Lanes:
    """Return the natural logarithm of numbers that are known to be positive and finite."""
    n, mantissa = octave(x)
    s = (mantissa - 1) / (mantissa + 1)
    return n * LN2 + s * _log_series(s * s)


@inline
def log(x: Lanes) -> Lanes:
    """Return the natural logarithm."""
    return where(x > 0, where(x < inf, log_of_positive(x), x), where(x == 0, like(-inf, x), nan))


@inline
def log10(x: Lanes) -> Lanes:
    """Return the common logarithm."""
    return log(x) * (1 / np.log(10))


@inline
def exprel(x: Lanes) -> Lanes:
    """Return (eˣ - 1) / x."""
    return where(absolute(x) < 0.2, _exprel_series(x), (exp(x) - 1) / x)


@inline
def expm1(x: Lanes) -> Lanes:
    """Return eˣ - 1."""
    return where(absolute(x) < 0.2, _exprel_series(x) * x, exp(x) - 1)


@inline
def tanh(x: Lanes) -> Lanes:
    """Return the hyperbolic tangent."""
    rise = expm1(2 * minimum(20.0, x))
    return rise / (rise + 2)


@inline
def erf(x: Lanes) -> Lanes:
    """Return the error function."""
    if not is_double(x):
        square = x * x
        ratio = minimum(1.0, maximum(-1.0, x * _erf_numerator(square) / _erf_denominator(square)))
        return where(square > ERF_IS_ONE**2, where(x < 0, like(-1, x), 1), ratio)
    size = minimum(6.0, absolute(x))
    value = 1 - exp(-size * size) * _erfcx((size - 2) / (size + 2))
    return where(x < 0, -value, value)


@inline
def sign(x: Lanes) -> Lanes:
    """Return -1, 0 or 1."""
    return where(x > 0, 1, where(x < 0, -1, x))


@inline
def power(x: Lanes, y: Lanes) -> Lanes:
    """Return xʸ. A negative x needs a whole y."""
    size = exp(y * log(absolute(x)))
    parity = y * 0.5 - floor(y * 0.5)  # 0 for an even y, and 0.5 for an odd one
    return where(y == 0, 1, where(x < 0, where(parity == 0, size, where(parity == 0.5, -size, nan)), size))


@inline
def fixed_power(x: Lanes, y: float) -> Lanes:
    """Return xʸ for a constant y, which is often whole."""
    if y == int(y) and 0 <= y <= 64:
        return whole_power(x, int(y))
    return power(x, like(y, x)) if y == int(y) else exp(log(x) * y)


@inline
def whole_power(x: Lanes, exponent: int) -> Lanes:
    """Return xⁿ for n from 0, by squaring. For a literal n the loop is gone once it is compiled."""
    product = like(1, x)
    while exponent:
        product = product * x if exponent & 1 else product
        x = x * x
        exponent = exponent >> 1
    return product


@inline
def unit_circle(turn: Lanes) -> tuple[Lanes, Lanes]:
    """Return the cosine and sine of `turn` full turns, from -1/2 to 1/2, by doubling half of the angle."""
    x = turn * pi
    z = x * x
    sine = x * (1 - z * (1 / 6 - z * (1 / 120 - z * (1 / 5040 - z * (1 / 362880 - z * (1 / 39916800))))))
    cosine = 1 - z * (1 / 2 - z * (1 / 24 - z * (1 / 720 - z * (1 / 40320 - z * (1 / 3628800)))))
    return 1 - 2 * sine * sine, 2 * sine * cosine
