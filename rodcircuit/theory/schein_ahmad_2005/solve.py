"""The order, rate or threshold that gives a wanted interval between false positives."""

import numpy as np
from scipy.optimize.elementwise import bracket_root, find_root

from ...errors import InputError
from ...units import Value, si_unit
from .._arguments import ORDER, RATE, Array, Limits, NoSolutionError, Quantity, first_where
from ._counts import CountingWindow, noisy_tail
from .synapse import COUNT, CountingSynapse

#: Ten times the interval between thermal isomerizations in a rod.
FALSE_INTERVAL = "1600 s"

MAX_NARROWING = ORDER.low**-0.5  # that of the lowest order
TOLERANCES = {"xatol": 1e-14, "xrtol": 1e-12}


def order_of(narrowing: Array) -> np.ndarray:
    """Return the order r = 1/N² that has this narrowing N."""
    with np.errstate(divide="ignore"):
        return np.asarray(np.maximum(1 / np.square(narrowing), ORDER.low))


def dark_window(synapse: CountingSynapse, interval: Value) -> tuple[CountingWindow, np.ndarray]:
    """Return the synapse's window in the dark, and the probability of a false positive that `interval` allows in it.

    The two are broadcast to one shape.
    """
    seconds = Limits("s", 0, 1e100).si(interval, "interval")
    synapse._shape_with(interval=seconds)
    duration = np.asarray(synapse.window)
    too_short = np.asarray(seconds <= duration)
    if too_short.any():
        raise InputError(
            f"interval is {first_where(seconds, too_short):g} s, and a window gives at most one false positive. "
            f"Give more than the window of {first_where(duration, too_short):g} s."
        )
    wanted, *dark = np.broadcast_arrays(duration / seconds, *synapse._window(synapse.threshold))
    return CountingWindow(*dark), wanted


def _log_excess(dark: CountingWindow, wanted: Array, equilibrium: bool) -> np.ndarray:
    """Return the log of the probability of a false positive, divided by the `wanted` one."""
    false_probability = noisy_tail(dark, equilibrium=equilibrium)
    return np.log(np.maximum(false_probability, np.finfo(float).tiny) / wanted)


def m_for(dark: CountingWindow, wanted: Array, equilibrium: bool) -> np.ndarray:
    """Return the M, or rate × window, that gives the `wanted` probability of a false positive, and no more."""

    def excess_at(log_m: np.ndarray, wanted: np.ndarray, *dark: np.ndarray) -> np.ndarray:
        return _log_excess(CountingWindow(*dark)._replace(m=np.exp(log_m)), wanted, equilibrium)

    args = (wanted, *dark)
    start = np.log(dark.vesicles + 1.0)
    bracket = bracket_root(excess_at, start, start + 0.5, xmin=-300, xmax=300, args=args).bracket
    root = find_root(excess_at, bracket, args=args, tolerances=TOLERANCES)
    # With no noise at all the probability jumps past the wanted one, and only the upper side of the jump is safe.
    _, upper_end = root.bracket
    return np.exp(np.where(np.abs(root.f_x) < 1e-6, root.x, upper_end + 1e-12))


def rate_for(m: Array, synapse: CountingSynapse) -> Quantity:
    """Return the dark rate at which the synapse's window has this M."""
    rate = m / synapse.window
    hertz = np.asarray(rate)
    outside = ~((hertz >= RATE.low) & (hertz <= RATE.high))
    if outside.any():
        limit = RATE.low if first_where(hertz, outside) < RATE.low else RATE.high
        raise NoSolutionError(
            f"that needs a rate outside {RATE.low:g} to {RATE.high:g} /s. Change the interval or the noise.",
            limit * si_unit("Hz"),
        )
    return rate


def solve_rate(synapse: CountingSynapse, interval: Value = FALSE_INTERVAL) -> CountingSynapse:
    """Return the synapse with the dark rate that gives one false positive in `interval`.

    Parameters
    ----------
    synapse : CountingSynapse
        Its own rate is not used.
    interval : time or array of times, default "1600 s"
        The mean time between false positives.

    Returns
    -------
    CountingSynapse

    Examples
    --------
    >>> round(float(solve_rate(CountingSynapse(order=66.5)).rate))
    100
    """
    dark, wanted = dark_window(synapse, interval)
    m = m_for(dark, wanted, synapse.equilibrium)
    return synapse.replace(rate=rate_for(m, synapse))


def least_rate(synapse: CountingSynapse, interval: Value = FALSE_INTERVAL) -> Quantity:
    """Return the dark rate below which even a perfect clock gives more than one false positive in `interval`.

    Parameters
    ----------
    synapse : CountingSynapse
        Its own rate and order are not used.
    interval : time or array of times, default "1600 s"
        The mean time between false positives.

    Returns
    -------
    quantity
        Vesicles per second.

    Examples
    --------
    >>> round(float(least_rate(CountingSynapse())), 1)
    93.3
    """
    return solve_rate(synapse.replace(order=np.inf), interval).rate


def solve_order(synapse: CountingSynapse, interval: Value = FALSE_INTERVAL) -> CountingSynapse:
    """Return the synapse with the order that gives one false positive in `interval` (Figs. 8 to 11).

    Parameters
    ----------
    synapse : CountingSynapse
        Its own order is not used.
    interval : time or array of times, default "1600 s"
        The mean time between false positives.

    Returns
    -------
    CountingSynapse

    Raises
    ------
    NoSolutionError
        If the rate is below `least_rate`, or if even the least regular release gives too few false positives.

    Examples
    --------
    >>> synapse = solve_order(CountingSynapse(rate="100 Hz", threshold=7))
    >>> print(f"order {synapse.order:.1f}, efficiency {synapse.efficiency:.0%}")
    order 66.5, efficiency 34%
    """
    dark, wanted = dark_window(synapse, interval)

    def excess_at(narrowing: Array, wanted: np.ndarray, *dark: np.ndarray) -> np.ndarray:
        return _log_excess(CountingWindow(*dark)._replace(order=order_of(narrowing)), wanted, synapse.equilibrium)

    _refuse_too_slow(synapse, dark, wanted)
    bracket = (0.0, _narrowing_with_excess(synapse, dark, wanted))
    narrowing = find_root(excess_at, bracket, args=(wanted, *dark), tolerances=TOLERANCES).x
    return synapse.replace(order=order_of(narrowing))


def _refuse_too_slow(synapse: CountingSynapse, dark: CountingWindow, wanted: np.ndarray) -> None:
    """Refuse a rate at which even a perfect clock gives more false positives than are wanted."""
    clock = dark._replace(order=np.asarray(np.inf))
    too_slow = np.asarray(_log_excess(clock, wanted, synapse.equilibrium) > 0)
    if not too_slow.any():
        return
    case = CountingWindow(*(np.asarray(first_where(field, too_slow)) for field in clock))
    duration = first_where(np.asarray(synapse.window), too_slow)
    probability = first_where(wanted, too_slow)
    least = float(m_for(case, probability, synapse.equilibrium)) / duration
    cause = "rod noise alone gives" if case.noise else "even a perfect clock gives"
    raise NoSolutionError(
        f"below {_shown_above(least, float(case.m) / duration)} /s, {cause} more false positives than "
        f"one in {duration / probability:g} s at threshold {case.vesicles:g}. "
        "Raise the rate, lower the threshold or shorten the interval.",
        least * si_unit("Hz"),
    )


def _narrowing_with_excess(synapse: CountingSynapse, dark: CountingWindow, wanted: np.ndarray) -> np.ndarray:
    """Return a narrowing that gives at least the wanted false positives, to bracket the solution from above.

    An ordinary count's false positives fall again at the lowest orders, so the narrowing starts small and doubles.
    """
    narrowing = np.full(wanted.shape, 0.125)
    largest_excess = np.full(wanted.shape, -np.inf)
    while True:
        excess = _log_excess(dark._replace(order=order_of(narrowing)), wanted, synapse.equilibrium)
        largest_excess = np.maximum(largest_excess, excess)
        too_few = largest_excess < 0
        if not too_few.any():
            return narrowing
        unreachable = np.asarray(too_few & (narrowing == MAX_NARROWING))
        if unreachable.any():
            interval = first_where(np.asarray(synapse.window) / wanted, unreachable)
            shortest = min(interval / float(np.exp(first_where(largest_excess, unreachable))), 1e290)
            raise NoSolutionError(
                f"at threshold {first_where(dark.vesicles, unreachable):g}, no order down to {ORDER.low:g} gives false "
                f"positives more often than about one in {shortest:.2g} s. "
                "Raise the threshold or the interval.",
                shortest * si_unit("s"),
            )
        narrowing = np.where(too_few, np.minimum(narrowing * 2, MAX_NARROWING), narrowing)


def solve_threshold(synapse: CountingSynapse, interval: Value = FALSE_INTERVAL) -> CountingSynapse:
    """Return the synapse with the highest threshold that gives at most one false positive in `interval`.

    Parameters
    ----------
    synapse : CountingSynapse
        Its own threshold is not used.
    interval : time or array of times, default "1600 s"
        The shortest mean time between false positives that is allowed.

    Returns
    -------
    CountingSynapse

    Raises
    ------
    NoSolutionError
        If even a threshold of 0 gives too many false positives.

    Examples
    --------
    >>> solve_threshold(CountingSynapse(order=[1, 70])).threshold.tolist()
    [0, 7]
    """
    dark, wanted = dark_window(synapse.replace(threshold=0), interval)

    def false_probability(threshold: Array) -> np.ndarray:
        return noisy_tail(dark._replace(vesicles=np.asarray(threshold)), equilibrium=synapse.equilibrium)

    # Without this margin, rounding could reject the very threshold for which an order or a rate was solved.
    allowed = wanted * (1 + 1e-8)
    too_frequent = np.asarray(false_probability(0) > allowed)
    if too_frequent.any():
        longest = first_where(np.asarray(synapse.window) / false_probability(0), too_frequent)
        raise NoSolutionError(
            f"even threshold 0 gives a false positive every {longest:.4g} s. "
            "Raise the rate or the order, or shorten the interval.",
            longest * si_unit("s"),
        )
    # In this bisection, the threshold `low` is always allowed, and `high` never is.
    low = np.zeros(wanted.shape)
    high = np.full(wanted.shape, COUNT.high + 2)
    while np.any(high - low > 1):
        middle = (low + high) // 2
        is_allowed = false_probability(middle) <= allowed
        low = np.where(is_allowed, middle, low)
        high = np.where(is_allowed, high, middle)
    return synapse.replace(threshold=low)


def _shown_above(bound: float, given: float) -> str:
    """Return `bound` as text, with three digits or as many more as it takes to show that it lies above `given`."""
    texts = [f"{float(f'{bound:.{digits}g}'):.12g}" for digits in range(3, 10)]
    return next((text for text in texts if float(text) > given), texts[0])
