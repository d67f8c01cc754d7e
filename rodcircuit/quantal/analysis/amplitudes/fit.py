"""The maximum-likelihood fit of amplitudes as a Poisson number of Gaussian units: photons, or quanta."""

import warnings
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc, chdtri, ndtr

from ....circuit import Circuit
from ....errors import EstimateWarning, InputError
from ....results import Number, Numbers, Result
from ....shared_arguments import with_shared_arguments
from ....units import Value, numbers_and_unit, rescaled, scalar
from .likelihood import ObservedAmplitudes, poisson_terms
from .profile import profile_interval
from .search import LEAST_NOISE, NOISE_SD, Peak, find_peaks
from .trials import checked_amplitudes, condensed, histogram

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ....recordings import Amplitudes

PARAMETERS = ("quanta", "size", "noise_sd", "size_sd")
_LEAST_GAIN = 5.0  # of log-likelihood over noise alone; pure noise gains this in under 1 fit of 100
_POOR_FIT = 1e-3  # the p-value below which a fit is noted as poor


@dataclass(frozen=True, eq=False)
class AmplitudeFit(Result):
    """The fit of response amplitudes as a Poisson number of Gaussian units, as `fit_amplitudes` gives it.

    With k units, an amplitude has the mean k·size and the variance noise_sd² + k·size_sd². The sizes and the SDs are
    plain numbers in the unit of the amplitudes.

    Attributes
    ----------
    trials : int
        The number of amplitudes.
    quanta : float
        The mean number of units in a trial.
    size : float
        The mean response to one unit, with the sign of the response.
    noise_sd : float
        The SD of the failures.
    size_sd : float
        The SD of the response to one unit.
    log_likelihood : float
        It is that of densities for raw amplitudes, and that of probabilities for binned or rounded ones.
    edges, counts : array
        A histogram of the data.
    """

    trials: int
    quanta: float
    size: float
    noise_sd: float
    size_sd: float
    log_likelihood: float
    edges: np.ndarray = field(repr=False)
    counts: np.ndarray = field(repr=False)
    _scale: float = field(repr=False)  # the amplitudes' root mean square, with the sign of the response
    _scaled: ObservedAmplitudes = field(repr=False)  # the amplitudes divided by that
    _peaks: list[Peak] = field(repr=False)  # of their likelihood, the highest first
    _unit: Value = field(default=None, repr=False)  # of amplitudes that were quantities

    @property
    def notes(self) -> tuple[str, ...]:  # type: ignore[override]
        """Why the numbers may not mean what their names say."""
        return tuple(_doubts(self, self._peaks[0]))

    def _numbers(self) -> Numbers:
        intervals = self.intervals()
        numbers = {}
        for name, (unit, meaning) in amplitude_rows("").items():
            low, high = intervals[name]
            numbers[name] = Number(getattr(self, name), unit, meaning, low, high)
        return numbers | {"p_value": Number(self.p_value, "", "goodness of fit")}

    def intervals(self, level: float = 0.95) -> dict[str, tuple[float, float]]:
        """Return the profile-likelihood interval of each parameter.

        Parameters
        ----------
        level : float, default 0.95
            The confidence level, from 0.5 to 0.9999.

        Returns
        -------
        dict
            The low and the high end for "quanta", "size", "noise_sd" and "size_sd". An end that the data leave open
            is 0 or infinite.
        """
        drop = chdtri(1, 1 - scalar(level, "", "level", 0.5, 0.9999)) / 2
        factors = {"quanta": 1, "size": self._scale, "noise_sd": abs(self._scale), "size_sd": abs(self._scale)}
        intervals = {}
        for index, name in enumerate(PARAMETERS):
            ends = np.multiply(profile_interval(self._scaled, self._peaks, index, drop), factors[name])
            intervals[name] = (float(ends.min()), float(ends.max()))
        return intervals

    def density(self, amplitudes: ArrayLike) -> np.ndarray:
        """Return the fitted probability density, split by the number of units.

        Parameters
        ----------
        amplitudes : array
            Where to evaluate it. Plain numbers are in the unit of the fitted amplitudes.

        Returns
        -------
        array
            It has a further, last axis for k = 0, 1, 2, ... units. The sum along that axis is the whole density.
        """
        numbers, unit = numbers_and_unit(amplitudes, "amplitudes")
        if unit is not None and self._unit is not None:
            numbers = rescaled(numbers, unit, self._unit, "these amplitudes and the fitted ones")
        poisson, z, sd = self._terms(numbers)
        return poisson * np.exp(-0.5 * z**2) / (sd * np.sqrt(2 * np.pi))

    @with_shared_arguments
    def plot(self, ax: "Axes | None" = None, **look: Any) -> "Axes":
        """Draw the histogram of the amplitudes and the fit.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from ..plots import plot_amplitude_fit  # late, since Matplotlib is slow to load

        return plot_amplitude_fit(self, ax=ax, **look)

    def _terms(self, amplitudes: ArrayLike) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the probability of each number of units, each amplitude's z-score with that many, and their SD."""
        k, log_poisson = poisson_terms(self.quanta)
        sd = np.sqrt(self.noise_sd**2 + k * self.size_sd**2)
        z = (np.asarray(amplitudes, dtype=float)[..., None] - k * self.size) / sd
        return np.exp(log_poisson), z, sd

    @cached_property
    def p_value(self) -> float:
        """The p-value of Pearson's test of the fit.

        Bins are joined until each expects 5 trials. It is NaN if that leaves too few bins.
        """
        poisson, z, _ = self._terms(self.edges[1:-1])
        expected_below_edge = self.trials * (ndtr(z) @ poisson)
        seen_below_edge = self.counts.cumsum()[:-1]
        expected_below = [0.0]  # at each edge that is kept
        seen_below = [0.0]
        for expected_here, seen_here in zip(expected_below_edge, seen_below_edge, strict=True):
            if expected_below[-1] + 5 <= expected_here <= self.trials - 5:
                expected_below.append(expected_here)
                seen_below.append(seen_here)
        expected = np.diff([*expected_below, self.trials])
        seen = np.diff([*seen_below, self.trials])
        degrees_of_freedom = len(seen) - 1 - len(PARAMETERS)
        if degrees_of_freedom <= 0:
            return np.nan
        return float(chdtrc(degrees_of_freedom, np.sum((seen - expected) ** 2 / expected)))

    def to_circuit(self, base: Circuit | None = None, *, amplitude: Value = None) -> Circuit:
        """Return a circuit whose rods have the noise and the variability of the rod that gave these responses.

        A photocurrent does not tell the size of the voltage, so only ratios carry over: `rod.noise` is
        noise_sd/size of `rod.amplitude`, and `rod.amplitude_cv` is size_sd/size.

        Parameters
        ----------
        base : Circuit, optional
            It supplies all the other values. By default it is van Rossum & Smith's circuit.
        amplitude : voltage, optional
            The rod's response to one photon, such as "1.2 mV". By default it is that of `base`.

        Returns
        -------
        Circuit
        """
        if not isinstance(base, Circuit | None):
            raise InputError(f"base is {base!r:.60}. Give a Circuit.")
        circuit = Circuit() if base is None else base
        if amplitude is not None:
            circuit = circuit.with_values({"rod.amplitude": amplitude})
        noise = circuit["rod.amplitude"] * (self.noise_sd / abs(self.size))
        return circuit.with_values({"rod.noise": noise, "rod.amplitude_cv": self.size_sd / abs(self.size)})


def amplitude_rows(unit: str) -> dict[str, tuple[str, str]]:
    """Return the unit and the meaning of each value of an amplitude fit."""
    return {
        "quanta": ("", "mean number in a trial"),
        "size": (unit, "mean response to one"),
        "noise_sd": (unit, "SD of the failures"),
        "size_sd": (unit, "SD of the response to one"),
    }


def fit_amplitudes(amplitudes: "ArrayLike | Amplitudes", counts: ArrayLike | None = None) -> AmplitudeFit:
    """Fit response amplitudes as a Poisson number of photons or quanta, by maximum likelihood.

    It needs no starting values. For binned data, each bin's probability is integrated over its width.

    Parameters
    ----------
    amplitudes : array or Amplitudes
        One amplitude for each trial, or the centres or the edges of bins, or what
        `rodcircuit.recordings.read_amplitudes` returns. The responses may have either sign, and must be measured so
        that a failure averages zero. A fit needs at least 20 trials.
    counts : array of int, optional
        The number of trials in each bin, if `amplitudes` describes bins.

    Returns
    -------
    AmplitudeFit
        The mean number of units, their size and its SD, and the SD of the noise, in the unit of the amplitudes.

    Examples
    --------
    >>> random = np.random.default_rng(1)
    >>> fit = fit_amplitudes(2.0 * random.poisson(1.0, 500) + random.normal(0, 0.3, 500))
    >>> round(fit.size, 1), round(fit.noise_sd, 1)
    (2.0, 0.3)
    """
    values: Any = amplitudes
    if counts is None and hasattr(amplitudes, "amplitudes") and hasattr(amplitudes, "counts"):
        values = amplitudes.amplitudes
        counts = amplitudes.counts
    observed = checked_amplitudes(values, counts)
    trials = int(observed.counts.sum())
    rms = np.sqrt(observed.mean(power=2))
    fitted = condensed(observed, rms)

    has_clear_sign = abs(observed.mean()) > 4 * rms / np.sqrt(trials)
    signs = [np.sign(observed.mean())] if has_clear_sign else [1, -1]
    peaks_by_sign = {sign: find_peaks(fitted.scaled(sign / rms)) for sign in signs}
    sign = max(peaks_by_sign, key=lambda sign: peaks_by_sign[sign][0].height)
    peaks = peaks_by_sign[sign]
    scale = sign * rms
    scaled = fitted.scaled(1 / scale)
    _require_a_response(scaled, peaks[0])

    quanta, size, noise_sd, size_sd = peaks[0].values * [1, scale, rms, rms]
    log_likelihood, _ = fitted.log_likelihood(quanta, size, noise_sd, size_sd)
    bin_width = min(max(noise_sd / 2, abs(size) / 12, 4 * rms / trials), 2 * rms / np.cbrt(trials))
    edges, bin_counts = histogram(observed, bin_width)
    _, unit = numbers_and_unit(values, "amplitudes")
    fit = AmplitudeFit(
        trials=trials,
        quanta=float(quanta),
        size=float(size),
        noise_sd=float(noise_sd),
        size_sd=float(size_sd) if size_sd > 1e-4 * abs(size) else 0.0,
        log_likelihood=log_likelihood,
        edges=edges,
        counts=bin_counts,
        _scale=float(scale),
        _scaled=scaled,
        _peaks=peaks,
        _unit=unit,
    )
    for doubt in fit.notes:
        warnings.warn(doubt, EstimateWarning, stacklevel=2)
    return fit


def _require_a_response(scaled: ObservedAmplitudes, best: Peak) -> None:
    """Refuse amplitudes that Gaussian noise alone explains about as well as the best fit does."""
    variance_of_binning = 0 if scaled.widths is None else np.median(scaled.widths) ** 2 / 12
    noise_sd = np.sqrt(max(1 - variance_of_binning, 0.1))
    of_noise_alone, _ = scaled.log_likelihood(quanta=1e-12, size=1, noise_sd=noise_sd, size_sd=0)
    if best.height - of_noise_alone < _LEAST_GAIN:
        raise InputError("noise alone explains these amplitudes, so no size fits. Use a brighter flash or more trials.")


def _doubts(fit: AmplitudeFit, best: Peak) -> list[str]:
    """Return the reasons why the fit's numbers may not mean what their names say."""
    doubts = []
    if fit.p_value < _POOR_FIT:
        doubts.append(
            f"the model does not describe these amplitudes (p = {fit.p_value:.1g}). "
            "Look at the plot, and check that failures average zero."
        )
    if fit.trials * fit.quanta < 5:
        doubts.append("the size rests on fewer than 5 responses. Look at the plot: they may be outliers.")
    if fit.trials * np.exp(-fit.quanta) < 1:
        doubts.append("the fit expects no failures, so it can hardly tell size from noise. Use a weaker stimulus.")
    elif best.values[NOISE_SD] < 3 * LEAST_NOISE:
        doubts.append("the failures show next to no noise. Give them as they were measured, in finer bins.")
    return doubts
