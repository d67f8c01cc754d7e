"""The curves that the protocols fit. An interval takes a thousand fits, so they are made side by side."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

BEYOND = 100.0  # a fitted flash may lie this many times outside those that were given
LEAST_EXPONENT = 0.1
GREATEST_EXPONENT = 20.0

Residuals = Callable[[np.ndarray], np.ndarray]  # from [problem, parameter] to [problem, point]


def least_squares(
    residuals: Residuals, start: np.ndarray, low: ArrayLike, high: ArrayLike, steps: int = 100
) -> np.ndarray:
    """Return the best parameters between `low` and `high`, by Levenberg-Marquardt from each row of `start`.

    All rows are fitted at once. The parameters must be on a scale of about 1.
    """
    best = np.array(start, float)
    identity = np.eye(start.shape[1])
    misfit = residuals(best)
    damping = np.full(len(best), 1e-2)
    for _ in range(steps):
        slopes = np.stack([(residuals(best + 1e-6 * step) - misfit) / 1e-6 for step in identity], axis=1)
        curvature = slopes @ slopes.swapaxes(1, 2)
        curvature += damping[:, None, None] * identity * (curvature + 1e-12)
        step = np.linalg.solve(curvature, slopes @ misfit[..., None])[..., 0]
        trial = np.clip(best - np.clip(step, -1, 1), low, high)
        if np.abs(trial - best).max() < 1e-5:
            break
        trial_misfit = residuals(trial)
        better = (trial_misfit**2).sum(axis=1) < (misfit**2).sum(axis=1)
        best[better] = trial[better]
        misfit[better] = trial_misfit[better]
        damping = np.clip(damping * np.where(better, 0.2, 10), 1e-9, 1e12)
    return best


def hill(strength: ArrayLike, half: ArrayLike, exponent: ArrayLike) -> np.ndarray:
    """Return the fraction of the largest response, I^n / (I^n + half^n)."""
    return expit(np.multiply(exponent, np.log(strength) - np.log(half)))


def fit_hill(strengths: np.ndarray, amplitudes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the largest response, the half-saturating flash and the exponent, for each row of positive amplitudes.

    All flashes count alike, as is usual, so more sweeps do not move the answer for a curve of another shape.
    """
    scale = np.abs(amplitudes[0]).max()
    data = amplitudes / scale

    def shape_and_size(logs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the curve for each row of logarithms, and the factor on it that fits the data best."""
        half, exponent = np.exp(logs.T)[..., None]
        shape = hill(strengths, half, exponent)
        return shape, (shape * data).sum(axis=1) / (shape**2).sum(axis=1)

    def residuals(logs: np.ndarray) -> np.ndarray:
        shape, size = shape_and_size(logs)
        return size[:, None] * shape - data

    middle = np.interp(0.5, np.maximum.accumulate(data[0]), np.log(strengths))
    low, high = np.log([[strengths[0] / BEYOND, LEAST_EXPONENT], [strengths[-1] * BEYOND, GREATEST_EXPONENT]])
    logs = least_squares(residuals, np.tile([middle, 0.3], (len(data), 1)), low, high)
    _, size = shape_and_size(logs)
    log_half, log_exponent = logs.T
    return scale * size, np.exp(log_half), np.exp(log_exponent)


def weibull(strength: ArrayLike, threshold: ArrayLike, slope: ArrayLike) -> np.ndarray:
    """Return the fraction correct of two choices, which is 75% at `threshold`. A perfect counter's slope is 1."""
    return 1 - 0.5 ** (1 + np.power(np.divide(strength, threshold), slope))
