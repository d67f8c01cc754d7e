"""The ideal discriminator in the appendix of van Rossum & Smith (1998), Vis. Neurosci. 15:809-821.

Each rod adds Gaussian noise of SD σ, and a photon adds V̄. A criterion is a multiple of V̄.
In eqs. A7 to A13, σ stands outside the root sign.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from scipy.optimize.elementwise import find_root
from scipy.special import log_ndtr, ndtr, ndtri

from ..circuit import Circuit
from ..errors import InputError, unknown
from ..shared_arguments import with_shared_arguments
from ..units import Value, si_unit
from ._arguments import DURATION, RODS, SIGNAL_TO_NOISE, Array, Limits, Quantity, common_shape, probability
from ._from_circuit import rod_signal_to_noise

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["IdealDiscriminator", "signal_to_noise_for"]

_SYNAPSES = ("linear", "threshold")
_WINDOW = "100 ms"  # the bipolar cell's integration time
_DARK_LIGHT = "0.01 Hz"  # the paper's limit on false positives, for each rod
_UNDERFLOW_SDS = 40.0  # a Gaussian tail beyond this many SDs underflows


def signal_to_noise_for(false_rate: Value = _DARK_LIGHT, *, window: Value = _WINDOW) -> Array:
    """Return the V̄/σ at which one rod gives `false_rate` while half of the photons are missed (eq. A3).

    Parameters
    ----------
    false_rate : rate, default "0.01 Hz"
        False positives of one rod.
    window : time, default "100 ms"
        The bipolar cell's integration time. Each window gives at most one false positive.

    Returns
    -------
    float or array
        The response to a photon divided by the SD of the noise.

    Examples
    --------
    >>> print(f"{signal_to_noise_for('0.01 Hz'):.2f}")
    3.09
    """
    rate = Limits("Hz").si(false_rate, "false_rate")
    duration = DURATION.si(window, "window")
    common_shape(false_rate=rate, window=duration)
    return -ndtri(probability(rate * duration, "false_rate × window", high=0.5))


@dataclass(frozen=True, init=False, eq=False)
class IdealDiscriminator:
    """The errors of a bipolar cell that sums its rods, linearly or after an ideal threshold on each.

    Every number may be an array, and the results broadcast.

    Parameters
    ----------
    rods : int, default 1
        The number of rods that converge on the cell.
    synapse : {"linear", "threshold"}, default "linear"
        Whether each rod's signal is summed as it is, or is first compared with the criterion.
    signal_to_noise : float, optional
        V̄/σ of one rod. By default it is that of Fig. 13, at which one rod gives 0.01 false positives per second.
    window : time, default "100 ms"
        The cell's integration time.

    Examples
    --------
    >>> for synapse in ("linear", "threshold"):
    ...     cell = IdealDiscriminator(rods=25, synapse=synapse)
    ...     print(f"{synapse}: {float(cell.false_rate()):.2f} /s")
    linear: 2.68 /s
    threshold: 0.25 /s
    """

    rods: int | np.ndarray
    synapse: str
    signal_to_noise: Array
    window: Quantity

    def __init__(
        self, *, rods: Value = 1, synapse: str = "linear", signal_to_noise: Value = None, window: Value = _WINDOW
    ) -> None:
        if synapse not in _SYNAPSES:
            raise unknown("synapse", synapse, _SYNAPSES)
        if signal_to_noise is None:
            signal_to_noise = signal_to_noise_for(window=window)
        object.__setattr__(self, "rods", RODS.checked(rods, "rods"))
        object.__setattr__(self, "synapse", synapse)
        object.__setattr__(self, "signal_to_noise", SIGNAL_TO_NOISE.checked(signal_to_noise, "signal_to_noise"))
        object.__setattr__(self, "window", DURATION.checked(window, "window"))
        self._shape_with()

    @classmethod
    def from_circuit(cls, circuit: Circuit, **changes: Any) -> Self:
        """Return the ideal discriminator of a circuit's rods.

        It has a threshold if the circuit counts vesicles, or if its cascade's gain is above 1. V̄/σ is the rod's
        amplitude divided by its noise. That leaves out vesicle noise, so it is an upper bound: give `signal_to_noise`
        to include that noise.

        Parameters
        ----------
        circuit : Circuit
            If it has a counter, that also gives the window.
        **changes
            Arguments of the class, to use in place of the circuit's values.

        Returns
        -------
        IdealDiscriminator
        """
        thresholded = circuit.counter is not None or circuit.si("cascade.gain") > 1
        values: dict[str, Any] = {"rods": circuit.rods, "synapse": "threshold" if thresholded else "linear"}
        if circuit.counter is not None:
            values["window"] = circuit.si("counter.window") * si_unit("s")
        if "signal_to_noise" not in changes:
            values["signal_to_noise"] = rod_signal_to_noise(circuit)
        return cls(**values | changes)

    def false_probability(self, criterion: Value = 1) -> Array:
        """Return the probability of a false positive in one window (eqs. A7 and A9).

        Parameters
        ----------
        criterion : float or array, default 1
            As a multiple of the response to a photon. The paper uses 1.

        Returns
        -------
        float or array
        """
        level = self._criterion_in_sds(criterion)
        if self.synapse == "linear":
            return ndtr(-level / np.sqrt(self.rods))
        return -np.expm1(self.rods * log_ndtr(level))

    def false_rate(self, criterion: Value = 1) -> Quantity:
        """Return the rate of false positives (Fig. 13).

        Parameters
        ----------
        criterion : float or array, default 1
            As a multiple of the response to a photon. The paper uses 1.

        Returns
        -------
        quantity
            False positives per second, from all the rods together.
        """
        return self.false_probability(criterion) / self.window

    def missed(self, criterion: Value = 1) -> Array:
        """Return the fraction of photons that are missed: the false negatives (eqs. A8 and A12).

        Parameters
        ----------
        criterion : float or array, default 1
            As a multiple of the response to a photon. The paper uses 1.

        Returns
        -------
        float or array
        """
        return np.exp(self._log_missed(self._criterion_in_sds(criterion), self.rods, self.signal_to_noise))

    def criterion_for(self, missed: Value) -> Array:
        """Return the criterion at which exactly this fraction of photons is missed.

        To miss half, it is 1 with a linear synapse. With a threshold it is slightly more, since another rod's false
        positive can stand in for a missed photon.

        Parameters
        ----------
        missed : float or array
            Above 0 and below 1.

        Returns
        -------
        float or array
            A multiple of the response to a photon.
        """
        fraction = probability(missed, "missed")
        self._shape_with(missed=fraction)

        def excess_missed(level: Array, rods: Array, signal: Array, log_wanted: Array) -> Array:
            return self._log_missed(level, rods, signal) - log_wanted

        bound = _UNDERFLOW_SDS * np.sqrt(self.rods) + self.signal_to_noise
        level = find_root(excess_missed, (-bound, bound), args=(self.rods, self.signal_to_noise, np.log(fraction))).x
        return level / self.signal_to_noise

    def roc(self, false_probability: Value) -> Array:
        """Return the ROC curve: the fraction of photons detected at each probability of a false positive.

        Parameters
        ----------
        false_probability : float or array
            In one window, from 0 to 1.

        Returns
        -------
        float or array
        """
        false = Limits("", 0, 1).si(false_probability, "false_probability")
        self._shape_with(false_probability=false)
        if self.synapse == "linear":
            return ndtr(ndtri(false) + self.signal_to_noise / np.sqrt(self.rods))
        with np.errstate(divide="ignore", invalid="ignore"):
            level = -ndtri(-np.expm1(np.log1p(-false) / self.rods))
            detected = -np.expm1(self._log_missed(level, self.rods, self.signal_to_noise))
        return np.where(false == 1, 1.0, detected)[()]

    @with_shared_arguments
    def plot(self, ax: "Axes | None" = None, **look: Any) -> "Axes":
        """Draw the ROC curve: the fraction of photons detected against the rate of false positives.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from ._plots import draw_ideal_roc  # late, since Matplotlib is slow to load

        return draw_ideal_roc(self, ax, look)

    def error_rate(self, flux: Value, criterion: Value = 1) -> Quantity:
        """Return the rate of false positives and missed photons together.

        Parameters
        ----------
        flux : rate or array of rates
            Photons per second per rod. All the rods together must catch fewer than one in a window.
        criterion : float or array, default 1
            As a multiple of the response to a photon.

        Returns
        -------
        quantity
            Errors per second.
        """
        photons = self._photon_probability(flux)
        self._shape_with(flux=photons, criterion=Limits("").si(criterion, "criterion"))
        errors = (1 - photons) * self.false_probability(criterion) + photons * self.missed(criterion)
        return errors / self.window

    def best_criterion(self, flux: Value) -> Array:
        """Return the criterion that gives the lowest `error_rate`.

        Parameters
        ----------
        flux : rate or array of rates
            Photons per second per rod. All the rods together must catch fewer than one in a window.

        Returns
        -------
        float or array
            A multiple of the response to a photon.
        """
        photons = self._photon_probability(flux)
        signal = self.signal_to_noise
        log_odds = np.log1p(-photons) - np.log(photons)  # of darkness against a photon
        if self.synapse == "linear":
            return 0.5 + self.rods * log_odds / signal**2

        def log_trade_off(level: Array, rods: Array, signal: Array, log_odds: Array) -> Array:
            """Return the log ratio of the misses gained to the false positives saved as the criterion rises."""
            with np.errstate(divide="ignore"):
                other_rods = np.log(rods - 1.0) + log_ndtr(level - signal) - log_ndtr(level)
            return np.logaddexp(signal * (level - signal / 2), other_rods) - np.log(rods) - log_odds

        bound = signal + (_UNDERFLOW_SDS + np.abs(log_odds)) / signal
        level = find_root(log_trade_off, (-bound, bound), args=(self.rods, signal, log_odds)).x
        return level / signal

    def _log_missed(self, level: Array, rods: Array, signal: Array) -> Array:
        """Return the log of the fraction of photons missed. `level` and `signal` are in SDs of one rod's noise."""
        if self.synapse == "linear":
            return log_ndtr((level - signal) / np.sqrt(rods))
        return log_ndtr(level - signal) + (rods - 1) * log_ndtr(level)

    def _criterion_in_sds(self, criterion: Value) -> Array:
        """Return the criterion in SDs of one rod's noise, broadcast against the discriminator's own arrays."""
        multiple = Limits("", -1e12, 1e12).si(criterion, "criterion")
        return np.broadcast_to(multiple, self._shape_with(criterion=multiple)) * self.signal_to_noise

    def _photon_probability(self, flux: Value) -> Array:
        """Return the probability that a window holds a photon. The appendix allows for no more than one."""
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
        """Return the shape to which these arrays and the discriminator's own broadcast, or refuse them."""
        return common_shape(rods=self.rods, signal_to_noise=self.signal_to_noise, window=self.window, **more)
