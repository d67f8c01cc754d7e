"""One linear filter that can take the shape of any smooth waveform or spectrum, and its fit to each.

A low-pass stage feeds a Laguerre network with the same time constant, whose variables are summed with weights. Its
equations are the same for all data, and its variables are orthogonal, so single precision loses nothing.
"""

from typing import NamedTuple

import numpy as np
import scipy  # which loads its optimizers only if they are used
from scipy.special import eval_laguerre

ORDER = 10
# In time constants, d variables/dt = SYSTEM · variables. The first variable is the low-pass stage.
SYSTEM = np.tril(-2 * (-1.0) ** np.add.outer(range(ORDER + 1), range(ORDER + 1)), -1) - np.eye(ORDER + 1)
SYSTEM[1:, 0] /= 2
_AGES = np.linspace(0, 6 * ORDER, 3001)  # in time constants


class Filter(NamedTuple):
    """A fitted filter: its time constant in seconds, and the weight of each variable after the first."""

    tau: float
    weights: np.ndarray

    def response(self, times: np.ndarray) -> np.ndarray:
        """Return the response at these times, in seconds, to an impulse at time 0."""
        return _responses(np.maximum(times, 0) / self.tau) @ self.weights

    def power(self, frequencies: np.ndarray) -> np.ndarray:
        """Return the square of the gain at these frequencies, in hertz."""
        return np.abs(_gains(frequencies * self.tau) @ self.weights) ** 2

    @property
    def course(self) -> tuple[np.ndarray, np.ndarray]:
        """Evenly spaced times from 0 that cover the whole impulse response, and the response at each."""
        return _AGES * self.tau, _SAMPLED @ self.weights


class _FittedFilter(NamedTuple):
    """The best filter with one time constant, and its weighted squared error."""

    filter: Filter
    cost: float


def equations(first: str, prefix: str, tau: str, inflow: str = "") -> tuple[str, list[str]]:
    """Return the filter's equations and the names of its variables. `inflow` is added to the slope of the first."""
    names = [first, *(f"{prefix}{k}" for k in range(1, ORDER + 1))]
    lines = []
    for variable, factors in zip(names, SYSTEM, strict=True):
        terms = " ".join(f"{factor:+g}*{name}" for factor, name in zip(factors, names, strict=True) if factor)
        added = inflow if variable == first else ""
        lines.append(f"d{variable}/dt = ({terms})/{tau}{added} : amp")
    return "\n".join(lines), names


def fit_waveform(times: np.ndarray, values: np.ndarray) -> Filter:
    """Return the filter whose impulse response fits a waveform, by least squares.

    Beyond the last sample the response is drawn lightly toward zero, since nothing else holds it.
    """
    later = times[-1] * np.geomspace(1.05, 8, 40)
    all_times = np.append(times, later)
    importance = np.sqrt(np.gradient(all_times) * np.where(all_times > times[-1], 0.1, 1))
    target = np.append(values, np.zeros_like(later)) * importance

    def fit_with(log_tau: float) -> _FittedFilter:
        tau = np.exp(log_tau)
        columns = _responses(all_times / tau) * importance[:, None]
        weights, *_ = np.linalg.lstsq(columns, target, rcond=1e-3)
        return _FittedFilter(Filter(float(tau), weights), cost=float(np.sum((columns @ weights - target) ** 2)))

    def cost(log_tau: float) -> float:
        return fit_with(log_tau).cost

    log_taus = np.log(times[values.argmax()] * np.geomspace(0.05, 2, 40))
    spacing = log_taus[1] - log_taus[0]
    best_on_grid = min(log_taus, key=cost)
    best = scipy.optimize.minimize_scalar(cost, bounds=(best_on_grid - spacing, best_on_grid + spacing)).x
    return fit_with(best).filter


def fit_spectrum(frequencies: np.ndarray, density: np.ndarray) -> Filter:
    """Return the filter whose power fits a spectrum, by least squares on the logarithm.

    Bands with more of the variance count for more. Outside the frequencies given, the power is drawn lightly toward a
    level line below and a steep fall above.
    """
    below = np.geomspace(0.02, 0.6, 5)  # times the lowest frequency
    above = np.geomspace(1.5, 20, 6)  # times the highest
    band_variance = density * frequencies / (density * frequencies).max()
    all_frequencies = np.concatenate([frequencies[0] * below, frequencies, frequencies[-1] * above])
    target = np.log(np.concatenate([np.full(len(below), density[:2].mean()), density, density[-1] / above**4]))
    importance = np.concatenate(
        [np.full(len(below), 0.2), np.maximum(band_variance, 1e-4) ** 0.25, np.full(len(above), 0.03)]
    )

    def fit_with(tau: float) -> _FittedFilter:
        gains = _gains(all_frequencies * tau)
        found = scipy.optimize.least_squares(
            lambda weights: importance * (np.log(np.abs(gains @ weights) ** 2) - target),
            x0=_minimum_phase(all_frequencies * tau, target),
            jac=lambda weights: 2 * importance[:, None] * (gains / (gains @ weights)[:, None]).real,
            max_nfev=40,
        )
        return _FittedFilter(Filter(tau, found.x), found.cost)

    # A corner far from where the variance lies would follow the scatter of a few bands, with a needlessly long memory.
    middle_frequency = np.exp(np.average(np.log(frequencies), weights=band_variance))
    taus = np.geomspace(0.15, 1.2, 7) / (2 * np.pi * middle_frequency)
    return min(map(fit_with, taus), key=lambda fit: fit.cost).filter


def _responses(ages: np.ndarray) -> np.ndarray:
    """Return the impulse response of each weighted variable as [age, variable], for ages in time constants."""
    orders = np.arange(ORDER)
    x = ages[:, None]
    return (-1.0) ** orders * np.exp(-x) * (eval_laguerre(orders, 2 * x) - eval_laguerre(orders + 1, 2 * x)) / 2


def _gains(cycles: np.ndarray) -> np.ndarray:
    """Return the complex gain of each weighted variable as [frequency, variable], for cycles per time constant."""
    s = 2j * np.pi * cycles[:, None]
    return ((1 - s) / (1 + s)) ** np.arange(ORDER) / (1 + s) ** 2


def _minimum_phase(cycles: np.ndarray, log_power: np.ndarray) -> np.ndarray:
    """Return the weights of the minimum-phase filter with about this power, for the fit to start from.

    Against the phase of one stage the network is a row of delays, so the usual method by the cepstrum applies.
    """
    radians = 2 * np.pi * cycles
    phases = 2 * np.arctan(radians)
    log_gain = np.interp(np.linspace(0, np.pi, 129), phases, log_power / 2 + np.log1p(radians**2))
    causal_cepstrum = np.fft.irfft(log_gain)[:128] * np.append(1, np.full(127, 2))
    return np.fft.irfft(np.exp(np.fft.rfft(causal_cepstrum, 256)))[:ORDER]


_SAMPLED = _responses(_AGES)
