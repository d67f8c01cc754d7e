"""Efficiency against release rate, after Schein & Ahmad (2006), Biophys. J. 91:3257-3267.

The synapse is that of their 2005 paper. Here its rate moves while its threshold, a whole number, cannot.
"""

import numpy as np
from scipy.optimize.elementwise import find_root

from ..errors import InputError
from ..units import Value
from ._arguments import ORDER, RATE, Array, Limits, NoSolutionError, first_where, probability
from .schein_ahmad_2005 import FALSE_INTERVAL, CountingSynapse, solve_order
from .schein_ahmad_2005._counts import CountingWindow, noisy_tail
from .schein_ahmad_2005.solve import MAX_NARROWING, TOLERANCES, dark_window, m_for, order_of, rate_for
from .schein_ahmad_2005.synapse import COUNT

__all__ = ["cv_dark", "drift", "efficiency_against_rate", "rescale", "solve_efficiency"]


def efficiency_against_rate(synapse: CountingSynapse, rate: Value, interval: Value = FALSE_INTERVAL) -> Array:
    """Return the efficiency at each dark rate, when the order is set to keep the false positives fixed (Fig. 3B).

    Parameters
    ----------
    synapse : CountingSynapse
        Its own rate and order are not used.
    rate : rate or array of rates
        Release in the dark.
    interval : time, default "1600 s"
        The mean time between false positives.

    Returns
    -------
    float or array
        The fraction of single photons that are signalled.

    Examples
    --------
    >>> efficiency_against_rate(CountingSynapse(), ["96 Hz", "100 Hz", "108 Hz"]).round(2).tolist()
    [0.64, 0.34, 0.1]
    """
    return solve_order(synapse.replace(rate=RATE.checked(rate, "rate")), interval).efficiency


def cv_dark(synapse: CountingSynapse) -> Array:
    """Return N/√M, which alone decides the efficiency at a given interval between false positives (eq. 3 and Fig. 7).

    Parameters
    ----------
    synapse : CountingSynapse
        N is its narrowing, and M is its dark rate times its window.

    Returns
    -------
    float or array
        The paper's coefficient of variation of the count in the dark.
    """
    return synapse.narrowing / np.sqrt(np.asarray(synapse.rate * synapse.window))


def rescale(synapse: CountingSynapse, *, threshold: Value) -> CountingSynapse:
    """Return the synapse that has the same errors at another threshold (eqs. 1 and 2).

    The rate grows as threshold + 1, and the narrowing as the square root of that.

    Parameters
    ----------
    synapse : CountingSynapse
        One that counts in equilibrium is refused, since these laws hold only for ordinary counts.
    threshold : int or array of int
        The new threshold, in vesicles.

    Returns
    -------
    CountingSynapse

    Examples
    --------
    >>> float(rescale(CountingSynapse(rate="100 Hz", threshold=7), threshold=3).rate)
    50.0
    """
    if synapse.equilibrium:
        raise InputError("the scaling laws hold only for ordinary counts. Use solve_efficiency in equilibrium.")
    threshold = COUNT.si(threshold, "threshold")
    synapse._shape_with(new_threshold=threshold)
    factor = (threshold + 1) / (synapse.threshold + 1)
    light_order = None if synapse.light_order is None else synapse.light_order / factor
    return synapse.replace(
        threshold=threshold, rate=synapse.rate * factor, order=synapse.order / factor, light_order=light_order
    )


def drift(synapse: CountingSynapse, *, rate: Value = 0, narrowing: Value = 0) -> CountingSynapse:
    """Return the synapse after its rate and its narrowing have drifted, with the threshold unmoved.

    Pass the result to `solve_order` to let the regularity follow the rate.

    Parameters
    ----------
    synapse : CountingSynapse
        The synapse before the drift.
    rate : fraction, default 0
        The relative change of the dark rate. The paper's example is "5%".
    narrowing : fraction, default 0
        The relative change of the narrowing. A positive one makes release less regular.

    Returns
    -------
    CountingSynapse

    Examples
    --------
    >>> round(float(drift(CountingSynapse(), rate="5%").rate))
    105
    """
    change = Limits("", -1, 1000)
    faster = 1 + change.si(rate, "rate")
    wider = 1 + change.si(narrowing, "narrowing")
    synapse._shape_with(rate_drift=faster, narrowing_drift=wider)
    with np.errstate(divide="ignore"):
        order = synapse.order / wider**2
        light_order = None if synapse.light_order is None else synapse.light_order / wider**2
    return synapse.replace(rate=synapse.rate * faster, order=order, light_order=light_order)


def solve_efficiency(synapse: CountingSynapse, efficiency: Value, interval: Value = FALSE_INTERVAL) -> CountingSynapse:
    """Return the synapse with the rate and the order that give this efficiency and this interval (Fig. 8).

    Parameters
    ----------
    synapse : CountingSynapse
        Its own rate and order are not used.
    efficiency : fraction or array of fractions
        The fraction of single photons to signal.
    interval : time, default "1600 s"
        The mean time between false positives.

    Returns
    -------
    CountingSynapse

    Raises
    ------
    NoSolutionError
        If the efficiency is above that of a perfect clock, or below that of the lowest order.

    Examples
    --------
    >>> round(float(solve_efficiency(CountingSynapse(), "50%").rate), 1)
    97.7
    """
    goal = probability(efficiency, "efficiency")
    synapse._shape_with(efficiency=goal)
    dark, false_probability = dark_window(synapse, interval)
    light = synapse._window(synapse.threshold, photons=1)
    # SciPy's solver drops each case from its arguments once it has converged, so all arrays must pass through it.
    goal, *case = np.broadcast_arrays(goal, false_probability, light.shift, light.order, *dark)

    def light_window(narrowing: Array, *case: np.ndarray) -> CountingWindow:
        """Return the window after a photon, at the M that this narrowing needs in the dark."""
        false_probability, light_shift, light_order, *dark = case
        window = CountingWindow(*dark)._replace(order=order_of(narrowing)).broadcast()
        m = m_for(window, false_probability, synapse.equilibrium)
        order = window.order if synapse.light_order is None else light_order
        return window._replace(m=m, shift=light_shift, order=order)

    def efficiency_at(narrowing: Array, *case: np.ndarray) -> np.ndarray:
        return np.asarray(noisy_tail(light_window(narrowing, *case), equilibrium=synapse.equilibrium))

    def log_excess(narrowing: Array, goal: np.ndarray, *case: np.ndarray) -> np.ndarray:
        return np.log(efficiency_at(narrowing, *case) / goal)

    _refuse_too_high(goal, of_a_clock=efficiency_at(0.0, *case))
    _refuse_too_low(goal, of_lowest_order=efficiency_at(MAX_NARROWING, *case))
    narrowing = find_root(log_excess, (0.0, MAX_NARROWING), args=(goal, *case), tolerances=TOLERANCES).x
    rate = rate_for(light_window(narrowing, *case).m, synapse)
    return synapse.replace(rate=rate, order=order_of(narrowing))


def _refuse_too_high(efficiency: np.ndarray, of_a_clock: np.ndarray) -> None:
    """Refuse an efficiency that even perfectly regular release does not reach."""
    too_high = efficiency > of_a_clock
    if too_high.any():
        highest = first_where(of_a_clock, too_high)
        raise NoSolutionError(
            f"even a perfect clock signals only {highest:.2%} of photons at that interval. "
            "Ask for less, shorten the interval or lower the noise.",
            highest,
        )


def _refuse_too_low(efficiency: np.ndarray, of_lowest_order: np.ndarray) -> None:
    """Refuse an efficiency that even the least regular release exceeds."""
    too_low = efficiency < of_lowest_order
    if too_low.any():
        lowest = first_where(of_lowest_order, too_low)
        raise NoSolutionError(
            f"even order {ORDER.low:g} signals {100 * lowest:.3g}% of photons at that interval. Ask for more.", lowest
        )
