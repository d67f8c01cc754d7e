"""The maximum-likelihood fit of amplitudes as a Poisson number of Gaussian units: photons, or quanta."""

import warnings
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc, chdtri, ndtr

from ....circuit import Circuit
from ....errors import EstimateWarning, InputError
from ....results import Number, Numbers, Result
from ....units import Value, numbers_and_unit, rescaled, scalar
from .likelihood import Trials, poisson_terms
from .search import LEAST_NOISE, Peak, find_peaks, interval
from .trials import checked_trials, condensed, histogram

PARAMETERS = ("quanta", "size", "noise_sd", "size_sd")
_LEAST_GAIN = 5.0  # of log-likelihood over noise alone; pure noise gains this in under 1 fit of 100
_POOR_FIT = 1e-3


@dataclass(frozen=True, eq=False)
class AmplitudeFit(Result):
    """With k units an amplitude has mean k·size and variance noise_sd² + k·size_sd², and k is Poisson.

    Sizes are in the unit of the amplitudes.
    """

    trials: int
    quanta: float  # the mean of k
    size: float  # with the sign of the response
    noise_sd: float
    size_sd: float
    log_likelihood: float  # of densities for raw amplitudes; of probabilities for binned or rounded ones
    edges: np.ndarray = field(repr=False)  # of a histogram of the data
    counts: np.ndarray = field(repr=False)
    _scale: float = field(repr=False)
    _scaled: Trials = field(repr=False)
    _peaks: list[Peak] = field(repr=False)
    _unit: Value = field(default=None, repr=False)  # of amplitudes that were quantities

    @property
    def notes(self) -> tuple[str, ...]:  # type: ignore[override]
        """Why the numbers may not mean what their names say."""
        return tuple(_doubts(self, self._peaks[0]))

    def _numbers(self) -> Numbers:
        intervals = self.intervals()
        numbers = {
            name: Number(getattr(self, name), *about, *intervals[name]) for name, about in amplitude_rows("").items()
        }
        return numbers | {"p_value": Number(self.p_value, "", "goodness of fit")}

    def intervals(self, level: float = 0.95) -> dict[str, tuple[float, float]]:
        """The profile-likelihood interval of each parameter. An end that the data leave open is 0 or ±inf."""
        drop = chdtri(1, 1 - scalar(level, "", "level", 0.5, 0.9999)) / 2
        factors = (1, self._scale, abs(self._scale), abs(self._scale))
        ends = (np.multiply(interval(self._scaled, self._peaks, at, drop), factors[at]) for at in range(4))
        return {name: (float(pair.min()), float(pair.max())) for name, pair in zip(PARAMETERS, ends, strict=True)}

    def density(self, amplitudes: ArrayLike) -> np.ndarray:
        """The fitted probability density, with a last axis for k = 0, 1, 2, ... that sums to the whole."""
        numbers, unit = numbers_and_unit(amplitudes, "amplitudes")
        if unit is not None and self._unit is not None:
            numbers = rescaled(numbers, unit, self._unit, "these amplitudes and the fitted ones")
        share, z, sd = self._terms(numbers)
        return share * np.exp(-0.5 * z**2) / (sd * np.sqrt(2 * np.pi))

    def plot(self, ax: Any = None, **look: Any) -> Any:
        """Draw the histogram and the fit, and return the axes."""
        from ..plots import plot_amplitude_fit  # late, since Matplotlib is slow to load

        return plot_amplitude_fit(self, ax=ax, **look)

    def _terms(self, amplitudes: ArrayLike) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        k, log_poisson = poisson_terms(self.quanta)
        sd = np.sqrt(self.noise_sd**2 + k * self.size_sd**2)
        return np.exp(log_poisson), (np.asarray(amplitudes, dtype=float)[..., None] - k * self.size) / sd, sd

    @cached_property
    def p_value(self) -> float:
        """Pearson's test of the fit, on bins joined until each expects 5 trials. NaN if too few are left."""
        share, z, _ = self._terms(self.edges[1:-1])
        expected, seen = self.trials * (ndtr(z) @ share), self.counts.cumsum()[:-1]
        cuts = [(0.0, 0.0)]
        for cut in zip(expected, seen, strict=True):
            if cuts[-1][0] + 5 <= cut[0] <= self.trials - 5:
                cuts.append(cut)
        expected, seen = np.diff([*cuts, (self.trials, self.trials)], axis=0).T
        freedom = len(seen) - 1 - len(PARAMETERS)
        return float(chdtrc(freedom, np.sum((seen - expected) ** 2 / expected))) if freedom > 0 else np.nan

    def to_circuit(self, base: Circuit | None = None, *, amplitude: Value = None) -> Circuit:
        """A circuit whose rods have the noise and variability of the rod that gave these flash responses.

        A photocurrent does not tell the size of the voltage, so only ratios carry over: `rod.noise` is
        noise_sd/size of `rod.amplitude`, and `rod.amplitude_cv` is size_sd/size. The rest comes from `base`,
        and so does `rod.amplitude` unless `amplitude`, such as "1.2mV", gives it.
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


def fit_amplitudes(amplitudes: ArrayLike | Any, counts: ArrayLike | None = None) -> AmplitudeFit:
    """Fit response amplitudes of either sign, measured so that a failure averages zero. No guess is needed.

    Give one amplitude for each trial; or the centres or edges of bins, and their `counts`; or what
    `rodcircuit.recordings.read_amplitudes` returns. Each bin's probability is integrated over its width.
    """
    if counts is None and hasattr(amplitudes, "amplitudes") and hasattr(amplitudes, "counts"):
        amplitudes, counts = amplitudes.amplitudes, amplitudes.counts
    data = checked_trials(amplitudes, counts)
    trials, rms = int(data.counts.sum()), np.sqrt(data.mean(2))
    kept = condensed(data, rms)
    signs = [np.sign(data.mean())] if abs(data.mean()) > 4 * rms / np.sqrt(trials) else [1, -1]
    searches = [(sign * rms, find_peaks(kept.times(sign / rms))) for sign in signs]
    scale, peaks = max(searches, key=lambda search: search[1][0].height)
    scaled, best = kept.times(1 / scale), peaks[0]
    _require_a_response(scaled, best)

    quanta, size, noise_sd, size_sd = best.values * [1, scale, rms, rms]
    width = min(max(noise_sd / 2, abs(size) / 12, 4 * rms / trials), 2 * rms / np.cbrt(trials))
    fit = AmplitudeFit(
        trials,
        float(quanta),
        float(size),
        float(noise_sd),
        float(size_sd) if size_sd > 1e-4 * abs(size) else 0.0,
        kept.log_likelihood(quanta, size, noise_sd, size_sd)[0],
        *histogram(data, width),
        _scale=float(scale),
        _scaled=scaled,
        _peaks=peaks,
        _unit=numbers_and_unit(amplitudes, "amplitudes")[1],
    )
    for doubt in fit.notes:
        warnings.warn(doubt, EstimateWarning, stacklevel=2)
    return fit


def _require_a_response(scaled: Trials, best: Peak) -> None:
    noise_sd = np.sqrt(max(1 - (0 if scaled.widths is None else np.median(scaled.widths) ** 2 / 12), 0.1))
    if best.height - scaled.log_likelihood(1e-12, 1, noise_sd, 0)[0] < _LEAST_GAIN:
        raise InputError("noise alone explains these amplitudes, so no size fits. Use a brighter flash or more trials.")


def _doubts(fit: AmplitudeFit, best: Peak) -> list[str]:
    """Why the fit's numbers may not mean what their names say."""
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
    elif best.values[2] < 3 * LEAST_NOISE:
        doubts.append("the failures show next to no noise. Give them as they were measured, in finer bins.")
    return doubts
