"""The order, rate or threshold that gives a wanted interval between false positives."""

from collections.abc import Callable

import numpy as np
from scipy.optimize.elementwise import bracket_root, find_root

from ...errors import InputError
from ...units import Value, si_unit
from .._arguments import ORDER, RATE, Array, Limits, NoSolutionError, Quantity, first
from ._counts import Window, noisy_tail
from .synapse import COUNT, CountingSynapse

#: Ten times the interval between thermal isomerizations in a rod.
FALSE_INTERVAL = "1600 s"

WIDEST = ORDER.low**-0.5  # the largest narrowing
TOLERANCES = {"xatol": 1e-14, "xrtol": 1e-12}


def order_of(narrowing: Array) -> Array:
    """r = 1/N²."""
    with np.errstate(divide="ignore"):
        return np.maximum(1 / np.square(narrowing), ORDER.low)


def dark_window(synapse: CountingSynapse, interval: Value) -> tuple[Window, Array]:
    """The synapse's dark window and the probability of a false positive in it, broadcast together."""
    seconds = Limits("s", 0, 1e100).si(interval, "interval")
    synapse._shape_with(interval=seconds)
    window = np.asarray(synapse.window)
    if (short := np.asarray(seconds <= window)).any():
        raise InputError(
            f"interval is {first(seconds, short):g} s, and a window gives at most one false positive. "
            f"Give more than the window of {first(window, short):g} s."
        )
    wanted, *dark = np.broadcast_arrays(window / seconds, *synapse._window(synapse.threshold))
    return Window(*dark), wanted


def _excess(name: str, value_of: Callable[[Array], Array], equilibrium: bool) -> Callable[..., Array]:
    """The log of false positives over those wanted, as a function of x, which sets the window's `name`."""

    def excess(x: Array, wanted: Array, *window: Array) -> Array:
        false = noisy_tail(Window(*window)._replace(**{name: value_of(x)}), equilibrium=equilibrium)
        return np.log(np.maximum(false, np.finfo(float).tiny) / wanted)

    return excess


def m_for(dark: Window, wanted: Array, equilibrium: bool) -> Array:
    """The M, or rate × window, that gives the `wanted` probability of a false positive, and no more."""
    excess, args = _excess("m", np.exp, equilibrium), (wanted, *dark)
    start = np.log(dark.count + 1.0)
    bracket = bracket_root(excess, start, start + 0.5, xmin=-300, xmax=300, args=args).bracket
    # The upper end: with no noise at all the probability jumps, and only that side is safe.
    root = find_root(excess, bracket, args=args, tolerances=TOLERANCES)
    return np.exp(np.where(np.abs(root.f_x) < 1e-6, root.x, root.bracket[1] + 1e-12))


def rate_for(m: Array, synapse: CountingSynapse) -> Quantity:
    """The rate at which the synapse's window has this M."""
    rate = m / synapse.window
    if (outside := ~((np.asarray(rate) >= RATE.low) & (np.asarray(rate) <= RATE.high))).any():
        raise NoSolutionError(
            f"that needs a rate outside {RATE.low:g} to {RATE.high:g} /s. Change the interval or the noise.",
            (RATE.low if first(np.asarray(rate), outside) < RATE.low else RATE.high) * si_unit("Hz"),
        )
    return rate


def solve_rate(synapse: CountingSynapse, interval: Value = FALSE_INTERVAL) -> CountingSynapse:
    """The synapse with the dark rate that gives one false positive in `interval`, at its own order."""
    return synapse.replace(rate=rate_for(m_for(*dark_window(synapse, interval), synapse.equilibrium), synapse))


def least_rate(synapse: CountingSynapse, interval: Value = FALSE_INTERVAL) -> Quantity:
    """The rate below which even a perfect clock gives more than one false positive in `interval`."""
    return solve_rate(synapse.replace(order=np.inf), interval).rate


def solve_order(synapse: CountingSynapse, interval: Value = FALSE_INTERVAL) -> CountingSynapse:
    """The synapse with the order that gives one false positive in `interval` (Figs. 8 to 11).

    Raises `NoSolutionError` below `least_rate`, and where no order is irregular enough.
    """
    dark, wanted = dark_window(synapse, interval)
    excess, args = _excess("order", order_of, synapse.equilibrium), (wanted, *dark)
    window = np.asarray(synapse.window)
    if (slow := np.asarray(excess(0.0, *args) > 0)).any():
        at = Window(*(np.asarray(first(each, slow)) for each in dark))._replace(order=np.inf)
        least = float(m_for(at, first(wanted, slow), synapse.equilibrium)) / first(window, slow)
        cause = "rod noise alone gives" if at.noise else "even a perfect clock gives"
        raise NoSolutionError(
            f"below {_apart(least, float(at.m) / first(window, slow))} /s, {cause} more false positives than "
            f"one in {first(window / wanted, slow):g} s at threshold {at.count:g}. "
            "Raise the rate, lower the threshold or shorten the interval.",
            least * si_unit("Hz"),
        )

    # An ordinary count's false positives fall again at the lowest orders, so the bracket grows from below.
    high, most = np.full(wanted.shape, 0.125), np.full(wanted.shape, -np.inf)
    while ((most := np.maximum(most, excess(high, *args))) < 0).any():
        if (spent := np.asarray((most < 0) & (high == WIDEST))).any():
            shortest = min(first(window / wanted, spent) / float(np.exp(first(most, spent))), 1e290)
            raise NoSolutionError(
                f"at threshold {first(dark.count, spent):g}, no order down to {ORDER.low:g} gives false "
                f"positives more often than about one in {shortest:.2g} s. "
                "Raise the threshold or the interval.",
                shortest * si_unit("s"),
            )
        high = np.where(most < 0, np.minimum(high * 2, WIDEST), high)
    narrowing = find_root(excess, (0.0, high), args=args, tolerances=TOLERANCES).x
    return synapse.replace(order=order_of(narrowing))


def solve_threshold(synapse: CountingSynapse, interval: Value = FALSE_INTERVAL) -> CountingSynapse:
    """The synapse with the highest threshold that gives at most one false positive in `interval`."""
    dark, wanted = dark_window(synapse.replace(threshold=0), interval)

    def false(threshold: Array) -> Array:
        return noisy_tail(dark._replace(count=threshold), equilibrium=synapse.equilibrium)

    # The slack keeps the threshold for which an order or a rate was solved.
    allowed = wanted * (1 + 1e-8)
    if (frequent := np.asarray(false(0) > allowed)).any():
        longest = first(np.asarray(synapse.window) / false(0), frequent)
        raise NoSolutionError(
            f"even threshold 0 gives a false positive every {longest:.4g} s. "
            "Raise the rate or the order, or shorten the interval.",
            longest * si_unit("s"),
        )
    low, high = np.zeros(wanted.shape), np.full(wanted.shape, COUNT.high + 2)
    while np.any(high - low > 1):
        middle = (low + high) // 2
        rare = false(middle) <= allowed
        low, high = np.where(rare, middle, low), np.where(rare, high, middle)
    return synapse.replace(threshold=low)


def _apart(bound: float, given: float) -> str:
    """`bound` to three digits, or as many more as it takes to show that it lies above `given`."""
    texts = [f"{float(f'{bound:.{digits}g}'):.12g}" for digits in range(3, 10)]
    return next((text for text in texts if float(text) > given), texts[0])
