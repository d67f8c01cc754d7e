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
    """The time constant in seconds, and the weight of each variable after the first."""

    tau: float
    weights: np.ndarray

    def response(self, times: np.ndarray) -> np.ndarray:
        """To an impulse at time 0."""
        return _responses(np.maximum(times, 0) / self.tau) @ self.weights

    def power(self, frequencies: np.ndarray) -> np.ndarray:
        """Its gain squared."""
        return np.abs(_gains(frequencies * self.tau) @ self.weights) ** 2

    @property
    def course(self) -> tuple[np.ndarray, np.ndarray]:
        """Times that cover the whole response, and the response."""
        return _AGES * self.tau, _SAMPLED @ self.weights


def equations(first: str, name: str, tau: str, inflow: str = "") -> tuple[str, list[str]]:
    """The filter's equations, and its variables. `inflow` is added to the slope of the first."""
    names = [first, *(f"{name}{k}" for k in range(1, ORDER + 1))]
    sums = (" ".join(f"{x:+g}*{each}" for x, each in zip(row, names, strict=True) if x) for row in SYSTEM)
    lines = (
        f"d{each}/dt = ({terms})/{tau}{inflow * (each == first)} : amp" for each, terms in zip(names, sums, strict=True)
    )
    return "\n".join(lines), names


def fit_waveform(times: np.ndarray, values: np.ndarray) -> Filter:
    """Least squares. Beyond the last sample the response is drawn lightly toward zero, since nothing else holds it."""
    later = times[-1] * np.geomspace(1.05, 8, 40)
    ages = np.append(times, later)
    weight = np.sqrt(np.gradient(ages) * np.where(ages > times[-1], 0.1, 1))
    target = np.append(values, 0 * later) * weight

    def fitted(log_tau: float) -> tuple[float, np.ndarray]:
        columns = _responses(ages / np.exp(log_tau)) * weight[:, None]
        weights = np.linalg.lstsq(columns, target, rcond=1e-3)[0]
        return float(np.sum((columns @ weights - target) ** 2)), weights

    tried = np.log(times[values.argmax()] * np.geomspace(0.05, 2, 40))
    best, spacing = min(tried, key=lambda each: fitted(each)[0]), tried[1] - tried[0]
    best = scipy.optimize.minimize_scalar(lambda each: fitted(each)[0], bounds=(best - spacing, best + spacing)).x
    return Filter(float(np.exp(best)), fitted(best)[1])


def fit_spectrum(frequencies: np.ndarray, density: np.ndarray) -> Filter:
    """Least squares on the logarithm, where bands with more of the variance count for more.

    Outside the frequencies given, the power is drawn lightly toward a level line below and a steep fall above.
    """
    below, above = np.geomspace(0.02, 0.6, 5), np.geomspace(1.5, 20, 6)
    share = density * frequencies / (density * frequencies).max()
    weight = np.concatenate([np.full(len(below), 0.2), np.maximum(share, 1e-4) ** 0.25, np.full(len(above), 0.03)])
    target = np.log(np.concatenate([np.full(len(below), density[:2].mean()), density, density[-1] / above**4]))
    frequencies = np.concatenate([frequencies[0] * below, frequencies, frequencies[-1] * above])

    def fitted(tau: float) -> tuple[float, Filter]:
        gains = _gains(frequencies * tau)
        found = scipy.optimize.least_squares(
            lambda w: weight * (np.log(np.abs(gains @ w) ** 2) - target),
            _minimum_phase(frequencies * tau, target),
            lambda w: 2 * weight[:, None] * (gains / (gains @ w)[:, None]).real,
            max_nfev=40,
        )
        return found.cost, Filter(tau, found.x)

    # A corner far from where the variance lies would follow the scatter of a few bands, with a needlessly long memory.
    middle = np.exp(np.average(np.log(frequencies[len(below) : -len(above)]), weights=share))
    return min(map(fitted, np.geomspace(0.15, 1.2, 7) / (2 * np.pi * middle)), key=lambda each: each[0])[1]


def _responses(ages: np.ndarray) -> np.ndarray:
    """Of each weighted variable, as [age, variable]."""
    orders, x = np.arange(ORDER), ages[:, None]
    return (-1.0) ** orders * np.exp(-x) * (eval_laguerre(orders, 2 * x) - eval_laguerre(orders + 1, 2 * x)) / 2


def _gains(cycles: np.ndarray) -> np.ndarray:
    """As [frequency, variable], for frequencies in cycles for each time constant."""
    s = 2j * np.pi * cycles[:, None]
    return ((1 - s) / (1 + s)) ** np.arange(ORDER) / (1 + s) ** 2


def _minimum_phase(cycles: np.ndarray, log_power: np.ndarray) -> np.ndarray:
    """Weights to start from. Against the phase of one stage the network is a row of delays, so the cepstrum serves."""
    turns = 2 * np.pi * cycles
    level = np.interp(np.linspace(0, np.pi, 129), 2 * np.arctan(turns), log_power / 2 + np.log1p(turns**2))
    cepstrum = np.fft.irfft(level)[:128] * np.append(1, np.full(127, 2))
    return np.fft.irfft(np.exp(np.fft.rfft(cepstrum, 256)))[:ORDER]


_SAMPLED = _responses(_AGES)
