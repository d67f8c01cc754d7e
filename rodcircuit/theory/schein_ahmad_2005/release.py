"""Calcium channels, the intervals between vesicles, and the refractory period that matches them."""

from dataclasses import dataclass

import numpy as np
from scipy import stats
from scipy.special import expit

from ...units import Value, si_unit
from .._arguments import ORDER, Array, Limits, NoSolutionError, Quantity, common_shape, first
from .synapse import LIMITS, VOLTAGE, CountingSynapse


def open_fraction(voltage: Value, *, half_open: Value, efold: Value = CountingSynapse.efold) -> Array:
    """The fraction of calcium channels that are open (eq. 2). Half are open at the voltage `half_open`."""
    volts, half = VOLTAGE.si(voltage, "voltage"), VOLTAGE.si(half_open, "half_open")
    slope = LIMITS["efold"].si(efold, "efold")
    common_shape(voltage=volts, half_open=half, efold=slope)
    return expit((volts - half) / slope)


def interval_density(synapse: CountingSynapse, time: Value) -> Quantity:
    """The probability density of the interval between vesicles, at the dark voltage (eq. A3)."""
    seconds, order = Limits("ms").si(time, "time"), Limits("", ORDER.low, 1e8).si(synapse.order, "order")
    synapse._shape_with(time=seconds)
    return stats.gamma.pdf(seconds, order, scale=1 / (order * np.asarray(synapse.rate))) * si_unit("Hz")


def shortfall(order: Value) -> Array:
    """By how much the mean of an ordinary count falls short of M, once M is large (eq. A8)."""
    return (1 - 1 / ORDER.si(order, "order")) / 2


@dataclass(frozen=True, eq=False)
class RefractoryEquivalent:
    """A dead `period` after each vesicle, then Poisson release at `dark_rate` or at `light_rate`."""

    period: Quantity
    dark_rate: Quantity
    light_rate: Quantity


def refractory_equivalent(synapse: CountingSynapse) -> RefractoryEquivalent:
    """Refractory release with the synapse's mean rates, and its narrowing in the dark (Discussion).

    Only the mean and SD of the intervals match. Their long tail is exponential, so false positives differ.
    """
    if (bursty := np.asarray(synapse.order < 1)).any():
        raise NoSolutionError(
            f"order {first(synapse.order, bursty):g} is less regular than Poisson release, and a refractory "
            "period only adds regularity. Give an order of 1 or more.",
            1.0,
        )
    period = (1 - synapse.narrowing) / synapse.rate
    added_wait = 1 / synapse.release_rate(-synapse.amplitude) - 1 / synapse.rate
    dark_wait = synapse.narrowing / synapse.rate
    with np.errstate(divide="ignore"):
        return RefractoryEquivalent(period, 1 / dark_wait, 1 / (dark_wait + added_wait))
