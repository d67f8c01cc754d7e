"""The functions of the equations, on lanes. Each is good to the precision of its argument, and passes a NaN on."""

from math import factorial, inf, nan, pi
from typing import Any

import numpy as np
from scipy import special

from ....jit import inline
from .lanes import Lanes, absolute, floor, from_c, is_double, like, octave, polynomial, power_of_two, where

LN2 = float(np.log(2))
ERF_IS_ONE = 3.9  # from here on, in single precision


def _fitted(function: Any, degree: int, low: float, high: float) -> np.ndarray:
    fit = np.polynomial.Chebyshev.interpolate(function, degree, [low, high])
    return fit.convert(kind=np.polynomial.Polynomial).coef


def _erf_ratio() -> tuple[np.ndarray, np.ndarray]:
    """For single precision: P and Q of erf(x) = x P(x²) / Q(x²), by least squares that are weighted by 1 / Q."""
    x = ERF_IS_ONE * np.cos(np.linspace(0, np.pi / 2, 200, endpoint=False))
    powers, below = np.vander(x * x, 6, increasing=True), np.ones(len(x))
    for _ in range(4):
        system = np.hstack([x[:, None] * powers, -special.erf(x)[:, None] * powers[:, 1:]]) / below[:, None]
        sizes = np.abs(system).max(axis=0)
        found = np.linalg.lstsq(system / sizes, special.erf(x) / below)[0] / sizes
        below = powers @ np.append(1, found[6:])
    return found[:6], np.append(1, found[6:])


_exp_series = polynomial(*([1 / factorial(k) for k in range(terms)] for terms in (7, 13)))
_log_series = polynomial(*([2 / (2 * k + 1) for k in range(terms)] for terms in (4, 10)))
_exprel_series = polynomial(*([1 / factorial(k + 1) for k in range(terms)] for terms in (6, 11)))
# For double precision: exp(x²) erfc(x), which is smooth in u = (x - 2) / (x + 2), as far as erf is not yet 1.
_erfcx = polynomial([0], _fitted(lambda u: special.erfcx(2 * (1 + u) / (1 - u)), 20, -1, 0.5))
_erf_above, _erf_below = (polynomial(each, [1]) for each in _erf_ratio())

sin, cos, tan, sinh, cosh, log1p = map(from_c, ("sin", "cos", "tan", "sinh", "cosh", "log1p"))
arcsin, arccos, arctan = map(from_c, ("asin", "acos", "atan"))
c_exp, c_log, c_log10 = map(from_c, ("exp", "log", "log10"))  # exact wherever the result is a whole number


@inline
def exp(x: Lanes) -> Lanes:
    """eˣ, as 2ⁿ times a series in the remainder."""
    x = min(709.7, max(-709.0, x)) if is_double(x) else min(88.7, max(-88.0, x))
    n, power = power_of_two(x * (1 / LN2))
    return _exp_series(x - n * LN2) * power


@inline
def log_of_positive(x: Lanes) -> Lanes:
    """The natural logarithm, for numbers that are known to be positive and finite."""
    n, mantissa = octave(x)
    s = (mantissa - 1) / (mantissa + 1)
    return n * LN2 + s * _log_series(s * s)


@inline
def log(x: Lanes) -> Lanes:
    """The natural logarithm."""
    return where(x > 0, where(x < inf, log_of_positive(x), x), where(x == 0, like(-inf, x), nan))


@inline
def log10(x: Lanes) -> Lanes:
    """The common logarithm."""
    return log(x) * (1 / np.log(10))


@inline
def exprel(x: Lanes) -> Lanes:
    """(eˣ - 1) / x."""
    return where(absolute(x) < 0.2, _exprel_series(x), (exp(x) - 1) / x)


@inline
def expm1(x: Lanes) -> Lanes:
    """eˣ - 1."""
    return where(absolute(x) < 0.2, _exprel_series(x) * x, exp(x) - 1)


@inline
def tanh(x: Lanes) -> Lanes:
    """The hyperbolic tangent."""
    rise = expm1(2 * min(20.0, x))
    return rise / (rise + 2)


@inline
def erf(x: Lanes) -> Lanes:
    """The error function."""
    if not is_double(x):
        square = x * x
        ratio = min(1.0, max(-1.0, x * _erf_above(square) / _erf_below(square)))
        return where(square > ERF_IS_ONE**2, where(x < 0, like(-1, x), 1), ratio)
    size = min(6.0, absolute(x))
    value = 1 - exp(-size * size) * _erfcx((size - 2) / (size + 2))
    return where(x < 0, -value, value)


@inline
def sign(x: Lanes) -> Lanes:
    """-1, 0 or 1."""
    return where(x > 0, 1, where(x < 0, -1, x))


@inline
def power(x: Lanes, y: Lanes) -> Lanes:
    """xʸ. A negative x needs a whole y."""
    size, half = exp(y * log(absolute(x))), y * 0.5 - floor(y * 0.5)
    return where(y == 0, 1, where(x < 0, where(half == 0, size, where(half == 0.5, -size, nan)), size))


@inline
def fixed_power(x: Lanes, y: float) -> Lanes:
    """xʸ for a constant y, which is often whole."""
    if y == int(y) and 0 <= y <= 64:
        return whole_power(x, int(y))
    return power(x, like(y, x)) if y == int(y) else exp(log(x) * y)


@inline
def whole_power(x: Lanes, exponent: int) -> Lanes:
    """xⁿ for n from 0, by squaring. For a literal n the loop is gone once it is compiled."""
    product = like(1, x)
    while exponent:
        product = product * x if exponent & 1 else product
        x, exponent = x * x, exponent >> 1
    return product


@inline
def unit_circle(turn: Lanes) -> tuple[Lanes, Lanes]:
    """Cosine and sine of `turn` full turns, from -1/2 to 1/2, by doubling half of the angle."""
    x = turn * pi
    z = x * x
    sine = x * (1 - z * (1 / 6 - z * (1 / 120 - z * (1 / 5040 - z * (1 / 362880 - z * (1 / 39916800))))))
    cosine = 1 - z * (1 / 2 - z * (1 / 24 - z * (1 / 720 - z * (1 / 40320 - z * (1 / 3628800)))))
    return 1 - 2 * sine * sine, 2 * sine * cosine
