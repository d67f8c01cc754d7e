"""Calcium channels, the intervals between vesicles, and the refractory period that matches them."""

from dataclasses import dataclass

import numpy as np
from scipy import stats
from scipy.special import expit

from ...units import Value, si_unit
from .._arguments import ORDER, Array, Limits, NoSolutionError, Quantity, common_shape, first_where
from .._from_circuit import STANDARD
from .synapse import LIMITS, VOLTAGE, CountingSynapse


def open_fraction(voltage: Value, *, half_open: Value, efold: Value = STANDARD["efold"]) -> Array:
    """Return the fraction of the rod's calcium channels that are open (eq. 2).

    Parameters
    ----------
    voltage : voltage or array of voltages
        The rod's membrane potential.
    half_open : voltage
        The potential at which half of the channels are open.
    efold : voltage, default "5 mV"
        The change of potential that changes the ratio of open to closed channels e-fold.

    Returns
    -------
    float or array

    Examples
    --------
    >>> print(f"{open_fraction('-37 mV', half_open='-27 mV'):.3f}")
    0.119
    """
    voltage = VOLTAGE.si(voltage, "voltage")
    half_open = VOLTAGE.si(half_open, "half_open")
    efold = LIMITS["efold"].si(efold, "efold")
    common_shape(voltage=voltage, half_open=half_open, efold=efold)
    return expit((voltage - half_open) / efold)


def interval_density(synapse: CountingSynapse, time: Value) -> Quantity:
    """Return the probability density of the interval between vesicles, at the dark voltage (eq. A3).

    Parameters
    ----------
    synapse : CountingSynapse
        Its order must be at most 1e8, so it cannot be a perfect clock.
    time : time or array of times
        The length of the interval.

    Returns
    -------
    quantity
        The density, per second.
    """
    seconds = Limits("ms").si(time, "time")
    order = Limits("", ORDER.low, 1e8).si(synapse.order, "order")
    synapse._shape_with(time=seconds)
    return stats.gamma.pdf(seconds, order, scale=1 / (order * np.asarray(synapse.rate))) * si_unit("Hz")


def shortfall(order: Value) -> Array:
    """Return by how much the mean of an ordinary count falls short of M = rate × window, once M is large (eq. A8).

    Parameters
    ----------
    order : float or array
        The gamma order r of release.

    Returns
    -------
    float or array
        In vesicles: 0 for Poisson release, and 0.5 for a perfect clock.
    """
    return (1 - 1 / ORDER.si(order, "order")) / 2


@dataclass(frozen=True, eq=False)
class RefractoryEquivalent:
    """Release that has a dead period after each vesicle, and is Poisson for the rest of the time.

    Attributes
    ----------
    period : quantity
        The length of the dead period.
    dark_rate, light_rate : quantity
        The Poisson rate once the dead period is over, in the dark and after a photon.
    """

    period: Quantity
    dark_rate: Quantity
    light_rate: Quantity


def refractory_equivalent(synapse: CountingSynapse) -> RefractoryEquivalent:
    """Return the refractory release that has the synapse's mean rates, and its narrowing in the dark (Discussion).

    Only the mean and the SD of the intervals match. Their long tail is exponential, so the false positives differ.

    Parameters
    ----------
    synapse : CountingSynapse
        Its order must be 1 or more.

    Returns
    -------
    RefractoryEquivalent
        The dead period, and the Poisson rates that follow it.

    Examples
    --------
    >>> round(float(refractory_equivalent(CountingSynapse(order=100)).period), 4)
    0.009
    """
    bursty = np.asarray(synapse.order < 1)
    if bursty.any():
        raise NoSolutionError(
            f"order {first_where(synapse.order, bursty):g} is less regular than Poisson release, and a refractory "
            "period only adds regularity. Give an order of 1 or more.",
            1.0,
        )
    period = (1 - synapse.narrowing) / synapse.rate
    added_wait = 1 / synapse.release_rate(-synapse.amplitude) - 1 / synapse.rate
    dark_wait = synapse.narrowing / synapse.rate
    with np.errstate(divide="ignore"):
        return RefractoryEquivalent(period, 1 / dark_wait, 1 / (dark_wait + added_wait))
