"""The ideal discriminator in the appendix of van Rossum & Smith (1998), Vis. Neurosci. 15:809-821.

Each rod adds Gaussian noise of SD σ, and a photon adds V̄. A criterion is a multiple of V̄.
In eqs. A7 to A13, σ stands outside the root sign.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.optimize.elementwise import find_root
from scipy.special import log_ndtr, ndtr, ndtri

from ..circuit import Circuit
from ..errors import InputError, unknown
from ..units import Value, si_unit
from ._arguments import DURATION, RODS, SIGNAL_TO_NOISE, Array, Limits, Quantity, common_shape, probability
from ._from_circuit import rod_signal_to_noise

__all__ = ["IdealDiscriminator", "signal_to_noise_for"]

_SYNAPSES = ("linear", "threshold")
_WINDOW = "100 ms"  # the bipolar cell's integration time
_DARK_LIGHT = "0.01 Hz"  # the paper's limit on false positives, for each rod
_DEEP = 40.0  # a Gaussian tail beyond this many SDs underflows


def signal_to_noise_for(false_rate: Value = _DARK_LIGHT, *, window: Value = _WINDOW) -> Array:
    """The V̄/σ at which one rod gives `false_rate` while half of the photons are missed (eq. A3)."""
    rate, duration = Limits("Hz").si(false_rate, "false_rate"), DURATION.si(window, "window")
    common_shape(false_rate=rate, window=duration)
    return -ndtri(probability(rate * duration, "false_rate × window", high=0.5))


@dataclass(frozen=True, kw_only=True, eq=False)
class IdealDiscriminator:
    """Errors of a bipolar cell that sums `rods` rods, linearly or after an ideal threshold on each.

    `signal_to_noise` is V̄/σ of one rod. By default it is that of Fig. 13: one rod gives 0.01 false
    positives a second. A criterion of 1, the default everywhere, is the paper's choice.
    """

    rods: Value = 1
    synapse: str = "linear"
    signal_to_noise: Value = None
    window: Value = _WINDOW

    def __post_init__(self) -> None:
        if self.synapse not in _SYNAPSES:
            raise unknown("synapse", self.synapse, _SYNAPSES)
        if self.signal_to_noise is None:
            object.__setattr__(self, "signal_to_noise", signal_to_noise_for(window=self.window))
        for name, limits in ("rods", RODS), ("signal_to_noise", SIGNAL_TO_NOISE), ("window", DURATION):
            object.__setattr__(self, name, limits.checked(getattr(self, name), name))
        self._shape_with()

    @classmethod
    def from_circuit(cls, circuit: Circuit, **changes: Any) -> Self:
        """The circuit's rods, with a threshold if its cascade's gain is above 1 or it counts vesicles.

        V̄/σ is the rod's amplitude over its noise. That leaves out vesicle noise, so it is an upper bound:
        give `signal_to_noise` to include it.
        """
        thresholded = circuit.counter is not None or circuit.si("cascade.gain") > 1
        values: dict[str, Any] = {"rods": circuit.rods, "synapse": "threshold" if thresholded else "linear"}
        if circuit.counter is not None:
            values["window"] = circuit.si("counter.window") * si_unit("s")
        if "signal_to_noise" not in changes:
            values["signal_to_noise"] = rod_signal_to_noise(circuit)
        return cls(**values | changes)

    def false_probability(self, criterion: Value = 1) -> Array:
        """The probability of a false positive in one window (eqs. A7 and A9)."""
        level = self._in_sds(criterion)
        if self.synapse == "linear":
            return ndtr(-level / np.sqrt(self.rods))
        return -np.expm1(self.rods * log_ndtr(level))

    def false_rate(self, criterion: Value = 1) -> Quantity:
        """False positives in unit time (Fig. 13)."""
        return self.false_probability(criterion) / self.window

    def missed(self, criterion: Value = 1) -> Array:
        """The fraction of photons that are false negatives (eqs. A8 and A12)."""
        return np.exp(self._log_missed(self._in_sds(criterion), self.rods, self.signal_to_noise))

    def criterion_for(self, missed: Value) -> Array:
        """The criterion at which exactly this fraction of photons is missed.

        For half, that is 1 with a linear synapse, and slightly more with a threshold, where another rod's
        false positive can stand in for a missed photon.
        """
        fraction = probability(missed, "missed")
        self._shape_with(missed=fraction)
        reach = _DEEP * np.sqrt(self.rods) + self.signal_to_noise
        level = find_root(
            lambda level, rods, signal, wanted: self._log_missed(level, rods, signal) - wanted,
            (-reach, reach),
            args=(self.rods, self.signal_to_noise, np.log(fraction)),
        ).x
        return level / self.signal_to_noise

    def roc(self, false_probability: Value) -> Array:
        """The ROC curve: the fraction of photons detected at each probability of a false positive."""
        false = Limits("", 0, 1).si(false_probability, "false_probability")
        self._shape_with(false_probability=false)
        if self.synapse == "linear":
            return ndtr(ndtri(false) + self.signal_to_noise / np.sqrt(self.rods))
        with np.errstate(divide="ignore", invalid="ignore"):
            level = -ndtri(-np.expm1(np.log1p(-false) / self.rods))
            detected = -np.expm1(self._log_missed(level, self.rods, self.signal_to_noise))
        return np.where(false == 1, 1.0, detected)[()]

    def plot(self, ax: Any = None, **look: Any) -> Any:
        """Draw the ROC curve, and return the axes."""
        from ._plots import draw_ideal_roc  # late, since Matplotlib is slow to load

        return draw_ideal_roc(self, ax, look)

    def error_rate(self, flux: Value, criterion: Value = 1) -> Quantity:
        """False positives and missed photons together, in unit time, at `flux` photons for each rod."""
        photons = self._photons(flux)
        self._shape_with(flux=photons, criterion=Limits("").si(criterion, "criterion"))
        errors = (1 - photons) * self.false_probability(criterion) + photons * self.missed(criterion)
        return errors / self.window

    def best_criterion(self, flux: Value) -> Array:
        """The criterion with the least `error_rate` at `flux` photons for each rod."""
        photons = self._photons(flux)
        signal, log_odds = self.signal_to_noise, np.log1p(-photons) - np.log(photons)
        if self.synapse == "linear":
            return 0.5 + self.rods * log_odds / signal**2

        def slope(level: Array, rods: Array, signal: Array, log_odds: Array) -> Array:
            # The log ratio of the misses gained to the false positives saved as the criterion rises.
            with np.errstate(divide="ignore"):
                others = np.log(rods - 1.0) + log_ndtr(level - signal) - log_ndtr(level)
            return np.logaddexp(signal * (level - signal / 2), others) - np.log(rods) - log_odds

        reach = signal + (_DEEP + np.abs(log_odds)) / signal
        return find_root(slope, (-reach, reach), args=(self.rods, signal, log_odds)).x / signal

    def _log_missed(self, level: Array, rods: Array, signal: Array) -> Array:
        if self.synapse == "linear":
            return log_ndtr((level - signal) / np.sqrt(rods))
        return log_ndtr(level - signal) + (rods - 1) * log_ndtr(level)

    def _in_sds(self, criterion: Value) -> Array:
        multiple = Limits("", -1e12, 1e12).si(criterion, "criterion")
        return np.broadcast_to(multiple, self._shape_with(criterion=multiple)) * self.signal_to_noise

    def _photons(self, flux: Value) -> Array:
        """The probability that a window holds a photon. The appendix allows for no more than one."""
        rate = Limits("Hz", 1e-12, 1e6).si(flux, "flux")
        self._shape_with(flux=rate)
        photons = rate * self.rods * np.asarray(self.window)
        if np.any(photons >= 1):
            raise InputError(
                f"flux gives {np.max(photons):.3g} photons in a window, and the theory holds for rare ones. "
                f"Give a flux below {np.min(rate / photons):.3g} Hz."
            )
        return photons

    def _shape_with(self, **more: Array) -> tuple[int, ...]:
        return common_shape(rods=self.rods, signal_to_noise=self.signal_to_noise, window=self.window, **more)
