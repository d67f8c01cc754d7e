"""The random draws from which the analyses get their intervals."""

import numpy as np

DRAWS = 1000


def redrawn_means(values: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Return the mean over the first axis, followed by DRAWS values that the true mean might have.

    They follow Student's t with the rows' own covariance, so that intervals cover with a few rows too. Any
    function of the means, taken along the first axis, gives a value and its draws for `Estimate.of`.
    """
    count = len(values)
    mean = values.mean(axis=0, dtype=float)
    deviations = (values - mean).reshape(count, -1)
    if count > deviations.shape[1]:
        deviations = np.linalg.qr(deviations, mode="r")  # fewer rows, with the same sums of products
    weights = np.zeros((1 + DRAWS, len(deviations)))
    if count > 1:
        scatter = np.sqrt(count * rng.chisquare(count - 1, (DRAWS, 1)))
        weights[1:] = rng.standard_normal((DRAWS, len(deviations))) / scatter
    return mean + (weights @ deviations).reshape(-1, *np.shape(mean))


def fixed_generator() -> np.random.Generator:
    """Return a generator that gives the same draws each time, so that the same data give the same intervals."""
    return np.random.default_rng(0)
