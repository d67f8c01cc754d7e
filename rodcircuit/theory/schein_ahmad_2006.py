"""Efficiency against release rate, after Schein & Ahmad (2006), Biophys. J. 91:3257-3267.

The synapse is that of their 2005 paper. Here its rate moves while its threshold, a whole number, cannot.
"""

import numpy as np
from scipy.optimize.elementwise import find_root

from ..errors import InputError
from ..units import Value
from ._arguments import ORDER, RATE, Array, Limits, NoSolutionError, first, probability
from .schein_ahmad_2005 import FALSE_INTERVAL, CountingSynapse, solve_order
from .schein_ahmad_2005._counts import Window, noisy_tail
from .schein_ahmad_2005.solve import TOLERANCES, WIDEST, dark_window, m_for, order_of, rate_for
from .schein_ahmad_2005.synapse import COUNT

__all__ = ["cv_dark", "drift", "efficiency_against_rate", "rescale", "solve_efficiency"]


def efficiency_against_rate(synapse: CountingSynapse, rate: Value, interval: Value = FALSE_INTERVAL) -> Array:
    """The efficiency at each dark rate, when the order keeps false positives `interval` apart (Fig. 3B)."""
    return solve_order(synapse.replace(rate=RATE.checked(rate, "rate")), interval).efficiency


def cv_dark(synapse: CountingSynapse) -> Array:
    """N/√M, the one number on which efficiency depends at a given interval (eq. 3 and Fig. 7)."""
    return synapse.narrowing / np.sqrt(np.asarray(synapse.rate * synapse.window))


def rescale(synapse: CountingSynapse, *, threshold: Value) -> CountingSynapse:
    """The synapse that has the same errors at another threshold (eqs. 1 and 2).

    The rate grows as threshold + 1, and the narrowing as the root of that. This is exact for ordinary
    counts and false for equilibrium counts, which it refuses.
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
    """The synapse after its rate and its narrowing drift by these fractions, with the threshold unmoved.

    `rate="5%"` is the paper's example. Pass the result to `solve_order` to let regularity follow the rate.
    """
    change = Limits("", -1, 1000)
    faster, wider = 1 + change.si(rate, "rate"), 1 + change.si(narrowing, "narrowing")
    synapse._shape_with(rate_drift=faster, narrowing_drift=wider)
    with np.errstate(divide="ignore"):
        order = synapse.order / wider**2
        light_order = None if synapse.light_order is None else synapse.light_order / wider**2
    return synapse.replace(rate=synapse.rate * faster, order=order, light_order=light_order)


def solve_efficiency(synapse: CountingSynapse, efficiency: Value, interval: Value = FALSE_INTERVAL) -> CountingSynapse:
    """The synapse with the rate and order that give this efficiency and this interval (Fig. 8).

    Raises `NoSolutionError` for an efficiency above that of a perfect clock, or below that of any order.
    """
    goal = probability(efficiency, "efficiency")
    synapse._shape_with(efficiency=goal)
    dark, wanted = dark_window(synapse, interval)
    light = synapse._window(synapse.threshold, photons=1)
    goal, *args = np.broadcast_arrays(goal, wanted, light.shift, light.order, *dark)

    def solved(narrowing: Array, wanted: Array, shift: Array, light_order: Array, *dark: Array) -> Window:
        """The window after a photon, at the M that this narrowing needs in the dark."""
        window = Window(*np.broadcast_arrays(*Window(*dark)._replace(order=order_of(narrowing))))
        order = window.order if synapse.light_order is None else light_order
        return window._replace(m=m_for(window, wanted, synapse.equilibrium), shift=shift, order=order)

    def reached(narrowing: Array, *args: Array) -> Array:
        return np.asarray(noisy_tail(solved(narrowing, *args), equilibrium=synapse.equilibrium))

    if (high := goal > (most := reached(0.0, *args))).any():
        raise NoSolutionError(
            f"even a perfect clock signals only {first(most, high):.2%} of photons at that interval. "
            "Ask for less, shorten the interval or lower the noise.",
            first(most, high),
        )
    if (low := goal < (least := reached(WIDEST, *args))).any():
        raise NoSolutionError(
            f"even order {ORDER.low:g} signals {100 * first(least, low):.3g}% of photons at that interval. "
            "Ask for more.",
            first(least, low),
        )

    def excess(narrowing: Array, goal: Array, *args: Array) -> Array:
        return np.log(reached(narrowing, *args) / goal)

    narrowing = find_root(excess, (0.0, WIDEST), args=(goal, *args), tolerances=TOLERANCES).x
    return synapse.replace(rate=rate_for(solved(narrowing, *args).m, synapse), order=order_of(narrowing))
