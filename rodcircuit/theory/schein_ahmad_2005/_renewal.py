"""Counts of a gamma renewal process at a steady rate (Appendix A), accurate in both tails.

Time is in mean intervals, so a window is M long, and the first n intervals add up to a gamma variable
Sₙ of shape n·order and mean n. An infinite order is a perfect clock.
"""

import numpy as np
from scipy.special import gammainc, gammaincc, gammaln, ndtr

# Above this shape SciPy's series for the lower tail stops too soon, and Temme's expansion has 8 digits.
_LARGE_SHAPE = 1e5
_TEMME_C0 = (1 / 2835, 1 / 864, -2 / 135, 1 / 12, -1 / 3)  # in falling powers of η
_CLOCK_ORDER = 1e100  # an order that stands for infinity, and keeps the arithmetic finite


def _deviance(ratio: np.ndarray) -> np.ndarray:
    """Return x − 1 − ln x at x = `ratio`, which is the exponent of a gamma density for each unit of its shape."""
    ratio = np.maximum(ratio, np.finfo(float).tiny)
    return np.maximum(ratio - 1 - np.log(ratio), 0)


def _gamma_tail(shape: np.ndarray, ratio: np.ndarray, above: bool) -> np.ndarray:
    """Return the probability that a gamma variable is above, or else below, `ratio` times its mean."""
    tail = np.empty(shape.shape)
    large = shape > _LARGE_SHAPE
    incomplete_gamma = gammaincc if above else gammainc
    tail[~large] = incomplete_gamma(shape[~large], shape[~large] * ratio[~large])
    if large.any():
        tail[large] = _temme_tail(shape[large], ratio[large], above)
    return tail


def _temme_tail(shape: np.ndarray, ratio: np.ndarray, above: bool) -> np.ndarray:
    """Return `_gamma_tail` for large shapes, as a Gaussian tail with the first term of Temme's correction."""
    sign = 1 if above else -1
    eta = np.sign(ratio - 1) * np.sqrt(2 * np.minimum(_deviance(ratio), 1))
    correction = np.exp(-shape * eta**2 / 2) / np.sqrt(2 * np.pi * shape) * np.polyval(_TEMME_C0, eta)
    return ndtr(-sign * eta * np.sqrt(shape)) + sign * correction


def _gamma_kernel(shape: np.ndarray, ratio: np.ndarray) -> np.ndarray:
    """Return xᵃ e⁻ˣ / Γ(a + 1) at x = a·ratio, in Stirling's form so that large shapes lose no digits."""
    a = np.minimum(shape, 1e3)
    remainder = gammaln(a) - (a - 0.5) * np.log(a) + a - 0.5 * np.log(2 * np.pi)
    remainder = np.where(shape > a, 1 / (12 * shape), remainder)
    return np.exp(-shape * _deviance(ratio) - remainder) / np.sqrt(2 * np.pi * shape)


def _overshoot(n: np.ndarray, m: np.ndarray, order: np.ndarray, above: bool) -> np.ndarray:
    """Return the mean of max(Sₙ − M, 0) if `above`, and else that of max(M − Sₙ, 0)."""
    at_least_one = np.maximum(n, 1)
    shape = at_least_one * order
    ratio = m / at_least_one
    gap = n - m if above else m - n
    mean = gap * _gamma_tail(shape, ratio, above) + n * _gamma_kernel(shape, ratio)
    has_no_scatter = (n == 0) | (order == _CLOCK_ORDER)
    return np.where(has_no_scatter, np.maximum(gap, 0), mean)


def count_tail(count: np.ndarray, m: np.ndarray, order: np.ndarray, *, equilibrium: bool, at_most: bool) -> np.ndarray:
    """Return the probability of at most `count` vesicles in a window. If `at_most` is false, return that of more.

    An ordinary count starts just after a vesicle (eq. A12). An equilibrium count starts at a random time,
    so its first wait has the density P(S₁ > t), and its tail is a difference of two mean overshoots.
    """
    count, m, order = np.broadcast_arrays(count, m, np.minimum(order, _CLOCK_ORDER))
    if not equilibrium:
        return _gamma_tail((count + 1) * order, m / (count + 1), at_most)
    # The small tail is free of cancellation, and the large one is its complement.
    tail = np.empty(m.shape)
    for above, chosen in (True, m > count + 0.5), (False, m <= count + 0.5):
        of_next = _overshoot(count[chosen] + 1, m[chosen], order[chosen], above)
        of_last = _overshoot(count[chosen], m[chosen], order[chosen], above)
        difference = of_next - of_last
        small_tail = np.clip(difference if above else -difference, 0, 1)
        tail[chosen] = small_tail if above == at_most else 1 - small_tail
    return tail
