"""The least tonic release rate of Rao, Buchsbaum & Sterling (1994), Biophys. J. 67:57-63.

A dendrite signals a photon falsely when the wait for the next vesicle outlasts the miniature
potential of the last one. Release must be fast enough to make that rare.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from scipy.special import lambertw, ndtr, ndtri

from ..circuit import Circuit
from ..errors import InputError, unknown
from ..shared_arguments import with_shared_arguments
from ..units import Value, si_unit
from ._arguments import DURATION, RODS, SIGNAL_TO_NOISE, Array, Limits, Quantity, common_shape, probability
from ._from_circuit import rod_signal_to_noise

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["CONVERGENCE", "Miniature", "false_probability", "least_rate", "signal_to_noise_for"]

#: The fewest and the most rods on one bipolar cell, as the paper's Results give them.
CONVERGENCE: Mapping[str, tuple[int, int]] = MappingProxyType(
    {"cat": (20, 20), "owl monkey": (30, 30), "human": (30, 45), "macaque": (20, 60), "rabbit": (100, 100)}
)

# The case for which the paper estimates the miniature's extent: a cat's bipolar cell at S/σ = 5.
_EXTENT = "50 ms"
_SIGNAL_TO_NOISE = 5.0
_RODS = CONVERGENCE["cat"][0]


def _time_at(height: float, *, falling: bool) -> float:
    """Return when eq. 1 passes this fraction of its peak, as a multiple of the time to peak."""
    branch = -1 if falling else 0
    return float(-lambertw(-height / np.exp(1), branch).real)


# Times along the miniature, as multiples of the time to peak. Once it has fallen to a quarter of its peak, it follows
# its tangent, and so is back at the initial voltage at a finite time (Fig. 2A).
_HALF_UP = _time_at(0.5, falling=False)
_HALF_DOWN = _time_at(0.5, falling=True)
_QUARTER_DOWN = _time_at(0.25, falling=True)
_TANGENT_SLOPE = 0.25 * (1 / _QUARTER_DOWN - 1)
_END = _QUARTER_DOWN - 0.25 / _TANGENT_SLOPE


@dataclass(frozen=True, init=False, eq=False)
class Miniature:
    """The miniature potential of one vesicle (eq. 1 and Fig. 2A).

    Parameters
    ----------
    time_to_peak : time or array of times
        From the vesicle's arrival to the peak of the hyperpolarization.

    Examples
    --------
    >>> miniature = Miniature(time_to_peak="10 ms")
    >>> miniature.shape(["0 ms", "10 ms", "20 ms"]).round(2).tolist()
    [0.0, 1.0, 0.74]
    """

    time_to_peak: Quantity

    def __init__(self, *, time_to_peak: Value) -> None:
        object.__setattr__(self, "time_to_peak", DURATION.checked(time_to_peak, "time_to_peak"))

    @classmethod
    def from_extent(cls, extent: Value = _EXTENT) -> Self:
        """Return the miniature that has a given extent.

        Parameters
        ----------
        extent : time, default "50 ms"
            T, the longest wait for a vesicle that the dendrite tolerates.

        Returns
        -------
        Miniature
        """
        return cls(time_to_peak=DURATION.checked(extent, "extent") / (_END - _HALF_UP))

    @classmethod
    def from_decay(cls, decay: Value) -> Self:
        """Return the miniature that has a given decay.

        Parameters
        ----------
        decay : time
            γ, from half height back to the initial voltage. The paper reads it from the rise of a light response.

        Returns
        -------
        Miniature
        """
        return cls(time_to_peak=DURATION.checked(decay, "decay") / (_END - _HALF_DOWN))

    @property
    def half_width(self) -> Quantity:
        """The width τ at half height, as a time."""
        return (_HALF_DOWN - _HALF_UP) * self.time_to_peak

    @property
    def decay(self) -> Quantity:
        """The time γ from half height back to the initial voltage."""
        return (_END - _HALF_DOWN) * self.time_to_peak

    @property
    def extent(self) -> Quantity:
        """The time T = τ + γ, which is the longest wait for a vesicle that the dendrite tolerates."""
        return self.half_width + self.decay

    def shape(self, time: Value) -> Array:
        """Return the hyperpolarization as a fraction of its peak.

        Parameters
        ----------
        time : time or array of times
            Since the vesicle arrived.

        Returns
        -------
        float or array
            It is 0 before the vesicle, and negative once the voltage has passed its initial value.
        """
        seconds = Limits("ms", -DURATION.high, DURATION.high).si(time, "time")
        common_shape(time=seconds, time_to_peak=self.time_to_peak)
        t = np.maximum(seconds / np.asarray(self.time_to_peak), 0)
        return np.where(t < _QUARTER_DOWN, t * np.exp(1 - t), _TANGENT_SLOPE * (t - _END))[()]

    @with_shared_arguments
    def plot(self, ax: "Axes | None" = None, **look: Any) -> "Axes":
        """Draw the potential against time (Fig. 2A).

        Returns
        -------
        matplotlib.axes.Axes
        """
        from ._plots import draw_miniature  # late, since Matplotlib is slow to load

        return draw_miniature(self, ax, look)


def false_probability(signal_to_noise: Value) -> Array:
    """Return the probability of a false positive, with the criterion halfway to the signal (Appendix, Fig. 4E).

    Parameters
    ----------
    signal_to_noise : float or array
        S/σ, the response to a photon divided by the SD of the noise.

    Returns
    -------
    float or array

    Examples
    --------
    >>> print(f"{false_probability(5):.4f}")
    0.0062
    """
    return ndtr(-Limits("", 0).si(signal_to_noise, "signal_to_noise") / 2)


def signal_to_noise_for(false_probability: Value) -> Array:
    """Return the S/σ that gives a probability of a false positive. This is the inverse of `false_probability`.

    Parameters
    ----------
    false_probability : float or array
        Above 0 and below 0.5.

    Returns
    -------
    float or array
        The response to a photon divided by the SD of the noise.
    """
    return -2 * ndtri(probability(false_probability, "false_probability", high=0.5))


def least_rate(
    circuit: Circuit | None = None,
    *,
    extent: Value = _EXTENT,
    signal_to_noise: Value = None,
    false_probability: Value = None,
    rods: Value = None,
    species: str | None = None,
) -> Quantity:
    """Return the lowest rate of Poisson release in the dark that keeps false positives rare (eq. 4 and Fig. 3).

    The rate grows as S/σ and as the square root of the number of rods.

    Parameters
    ----------
    circuit : Circuit, optional
        It supplies `rods` and `signal_to_noise` where they are not given. Its S/σ is the rod's amplitude divided by
        the rod's noise.
    extent : time, default "50 ms"
        The miniature's extent T in the paper's case of 20 rods and S/σ = 5.
    signal_to_noise : float or array, optional
        S/σ. By default it is the circuit's, or else 5.
    false_probability : float or array, optional
        The probability of a false positive, which sets S/σ. Give it in place of `signal_to_noise`.
    rods : int or array of int, optional
        The number of rods on the bipolar cell. By default it is the circuit's, or else 20.
    species : {"cat", "owl monkey", "human", "macaque", "rabbit"}, optional
        It stands for that species' largest number of rods in `CONVERGENCE`. Give it in place of `rods`.

    Returns
    -------
    quantity
        Vesicles per second.

    Examples
    --------
    >>> round(float(least_rate()), 1)
    36.8
    >>> round(float(least_rate(species="rabbit")))
    82
    """
    if signal_to_noise is not None and false_probability is not None:
        raise InputError("signal_to_noise sets false_probability. Give only one of them.")
    if rods is not None and species is not None:
        raise InputError("species sets rods. Give only one of them.")
    if species is not None:
        if species not in CONVERGENCE:
            raise unknown("species", species, CONVERGENCE)
        rods = CONVERGENCE[species][1]
    elif rods is None:
        rods = _RODS if circuit is None else circuit.rods
    if false_probability is not None:
        signal_to_noise = signal_to_noise_for(false_probability)
    elif signal_to_noise is None:
        signal_to_noise = _SIGNAL_TO_NOISE if circuit is None else rod_signal_to_noise(circuit)

    seconds = DURATION.si(extent, "extent")
    rods = RODS.si(rods, "rods")
    signal_to_noise = SIGNAL_TO_NOISE.si(signal_to_noise, "signal_to_noise")
    common_shape(extent=seconds, rods=rods, signal_to_noise=signal_to_noise)
    longest_wait = seconds * (_SIGNAL_TO_NOISE / signal_to_noise) * np.sqrt(_RODS / rods)
    y = ndtr(-1)  # how often the dendrite's voltage may pass one SD (Fig. 2B)
    return -np.log(y) / longest_wait * si_unit("Hz")
