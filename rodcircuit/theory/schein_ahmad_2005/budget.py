"""Vesicle noise and rod noise in the same units (Appendix B and Fig. 7)."""

from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from .._arguments import Array, NoSolutionError, Quantity
from .synapse import CountingSynapse


@dataclass(frozen=True, eq=False)
class NoiseBudget:
    """The standard deviations of the count in the dark, as numbers of quanta and as voltages of the rod.

    Attributes
    ----------
    vesicle_quanta, rod_quanta, total_quanta : float or array
        The SD due to the timing of vesicles, to the rod's noise, and to both, in vesicles. Their squares add.
    vesicle_voltage, rod_voltage, total_voltage : quantity
        The same three, as the rod voltages that would move the count by as much.
    quanta_per_volt : quantity
        The factor between the two, in vesicles per volt.
    """

    vesicle_quanta: Array
    rod_quanta: Array
    total_quanta: Array
    vesicle_voltage: Quantity
    rod_voltage: Quantity
    total_voltage: Quantity
    quanta_per_volt: Quantity


def noise_budget(synapse: CountingSynapse) -> NoiseBudget:
    """Split the variance of the count in the dark between the vesicles and the rod (eq. B1).

    The rod's part is what its noise adds to the variance, and that sets the number of quanta per volt. Above
    order 25 or so, the rounding of counts to whole numbers makes the split depend on the fractional part of M.

    Parameters
    ----------
    synapse : CountingSynapse
        It must have some rod noise.

    Returns
    -------
    NoiseBudget
        The three standard deviations, in vesicles and in volts.

    Examples
    --------
    >>> budget = noise_budget(CountingSynapse(order=1))
    >>> print(f"{budget.vesicle_quanta:.2f} vesicles, or {1e3 * float(budget.vesicle_voltage):.2f} mV")
    3.16 vesicles, or 1.54 mV
    """
    if np.any(np.asarray(synapse.noise / synapse.efold) < 1e-4):
        raise InputError("rod noise sets the scale from quanta to volts. Give a noise above efold / 10000.")
    total = synapse.count_sd()
    vesicle = synapse.replace(noise=0 * synapse.noise).count_sd()
    if np.any(total <= vesicle * (1 + 1e-10)):
        raise NoSolutionError(
            "release is so regular that rod noise adds nothing to the variance of a whole-number count, "
            "so eq. B1 does not hold. Give a lower order."
        )
    rod = np.sqrt(total**2 - vesicle**2)
    quanta_per_volt = rod / synapse.noise
    return NoiseBudget(
        vesicle_quanta=vesicle,
        rod_quanta=rod,
        total_quanta=total,
        vesicle_voltage=vesicle / quanta_per_volt,
        rod_voltage=rod / quanta_per_volt,
        total_voltage=total / quanta_per_volt,
        quanta_per_volt=quanta_per_volt,
    )
