"""The least tonic release rate of Rao, Buchsbaum & Sterling (1994), Biophys. J. 67:57-63.

A dendrite signals a photon falsely when the wait for the next vesicle outlasts the miniature
potential of the last one. Release must be fast enough to make that rare.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, Self

import numpy as np
from scipy.special import lambertw, ndtr, ndtri

from ..circuit import Circuit
from ..errors import InputError, unknown
from ..units import Value, si_unit
from ._arguments import DURATION, RODS, SIGNAL_TO_NOISE, Array, Limits, Quantity, common_shape, probability
from ._from_circuit import rod_signal_to_noise

__all__ = ["CONVERGENCE", "Miniature", "false_probability", "least_rate", "signal_to_noise_for"]

#: The fewest and the most rods on one bipolar cell, as the paper's Results give them.
CONVERGENCE: Mapping[str, tuple[int, int]] = MappingProxyType(
    {"cat": (20, 20), "owl monkey": (30, 30), "human": (30, 45), "macaque": (20, 60), "rabbit": (100, 100)}
)

# The case for which the paper estimates the miniature's extent: a cat's bipolar cell at S/σ = 5.
_EXTENT, _SIGNAL_TO_NOISE, _RODS = "50 ms", 5.0, CONVERGENCE["cat"][0]


def _time_at(height: float, *, falling: bool) -> float:
    """When eq. 1 passes `height`, in times to peak."""
    return float(-lambertw(-height / np.exp(1), -1 if falling else 0).real)


# Landmarks of the miniature, in times to peak. From a quarter of the peak it follows its tangent (Fig. 2A).
_HALF_UP, _HALF_DOWN = _time_at(0.5, falling=False), _time_at(0.5, falling=True)
_QUARTER = _time_at(0.25, falling=True)
_SLOPE = 0.25 * (1 / _QUARTER - 1)
_END = _QUARTER - 0.25 / _SLOPE


@dataclass(frozen=True, kw_only=True, eq=False)
class Miniature:
    """The miniature potential of one vesicle (eq. 1 and Fig. 2A)."""

    time_to_peak: Value

    def __post_init__(self) -> None:
        object.__setattr__(self, "time_to_peak", DURATION.checked(self.time_to_peak, "time_to_peak"))

    @classmethod
    def from_extent(cls, extent: Value = _EXTENT) -> Self:
        """The miniature whose extent T is this."""
        return cls(time_to_peak=DURATION.checked(extent, "extent") / (_END - _HALF_UP))

    @classmethod
    def from_decay(cls, decay: Value) -> Self:
        """The miniature whose decay γ is this. The paper reads γ from the rise of a light response."""
        return cls(time_to_peak=DURATION.checked(decay, "decay") / (_END - _HALF_DOWN))

    @property
    def half_width(self) -> Quantity:
        """τ, the width at half height."""
        return (_HALF_DOWN - _HALF_UP) * self.time_to_peak

    @property
    def decay(self) -> Quantity:
        """γ, the time from half height back to the initial voltage."""
        return (_END - _HALF_DOWN) * self.time_to_peak

    @property
    def extent(self) -> Quantity:
        """T = τ + γ, the longest wait for a vesicle that the dendrite tolerates."""
        return self.half_width + self.decay

    def shape(self, time: Value) -> Array:
        """The hyperpolarization as a fraction of its peak. It is negative once past the initial voltage."""
        seconds = Limits("ms", -DURATION.high, DURATION.high).si(time, "time")
        common_shape(time=seconds, time_to_peak=self.time_to_peak)
        t = np.maximum(seconds / np.asarray(self.time_to_peak), 0)
        return np.where(t < _QUARTER, t * np.exp(1 - t), _SLOPE * (t - _END))[()]

    def plot(self, ax: Any = None, **look: Any) -> Any:
        """Draw the potential (Fig. 2A), and return the axes."""
        from ._plots import draw_miniature  # late, since Matplotlib is slow to load

        return draw_miniature(self, ax, look)


def false_probability(signal_to_noise: Value) -> Array:
    """The probability of a false positive, with the criterion halfway to the signal (Appendix, Fig. 4E)."""
    return ndtr(-Limits("", 0).si(signal_to_noise, "signal_to_noise") / 2)


def signal_to_noise_for(false_probability: Value) -> Array:
    """The S/σ that gives this probability of a false positive."""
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
    """The least Poisson rate of release in the dark (eq. 4 and Fig. 3).

    `extent` is T for the paper's case of 20 rods and S/σ = 5, and the rate grows from there as (S/σ)·√n.
    Give S/σ or `false_probability`, and `rods` or a `species`, which stands for its most rods. What is not
    given comes from `circuit`, whose S/σ is the rod's amplitude over its noise, or else from the paper.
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

    seconds, rods = DURATION.si(extent, "extent"), RODS.si(rods, "rods")
    signal_to_noise = SIGNAL_TO_NOISE.si(signal_to_noise, "signal_to_noise")
    common_shape(extent=seconds, rods=rods, signal_to_noise=signal_to_noise)
    tolerated = seconds * (_SIGNAL_TO_NOISE / signal_to_noise) * np.sqrt(_RODS / rods)
    y = ndtr(-1)  # how often the dendrite's voltage may pass one SD (Fig. 2B)
    return -np.log(y) / tolerated * si_unit("Hz")
