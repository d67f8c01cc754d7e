"""A Gaussian process that stands in for the simulation: several noisy outputs as smooth functions of one point.

The outputs share a Matérn kernel, so one eigendecomposition serves them all, and each has its own size and noise.
The kernel's metric is a full matrix, which can follow a trade-off that runs across the axes.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

NOISE_RATIOS = np.geomspace(1e-9, 10, 80)  # of an output's noise to its variance over the whole space
STEPS = 12  # of the optimizer, which starts from the last metric
USUAL_METRIC = 5.0  # a weak prior: features narrower than a fifth of a range have to be earned


class _Solution(NamedTuple):
    """The kernel's eigensystem for one metric, and each output's best noise and size in it."""

    vectors: np.ndarray  # as [point, component], scaled by each point's precision
    inverses: np.ndarray  # 1 / (eigenvalue + noise ratio), as [component, output]
    weights: np.ndarray  # of each point's kernel in the mean, as [point, output]
    sizes: np.ndarray  # each output's variance over the whole space
    ratios: np.ndarray
    cost: float  # the negative logarithm of the marginal likelihood


class Emulator:
    """Fitted to `values` as [point, output]. A point's noise has a variance in proportion to its `roughness`."""

    def __init__(
        self, points: np.ndarray, values: np.ndarray, roughness: np.ndarray, metric: np.ndarray | None
    ) -> None:
        self._points = points
        self._centre = values.mean(axis=0)
        self._values = values - self._centre
        self._precision = roughness**-0.5
        start = np.eye(points.shape[1]) if metric is None else metric
        steps = STEPS if metric is not None else 3 * STEPS
        found = minimize(self._cost_and_slope, start.ravel(), jac=True, method="L-BFGS-B", options={"maxfun": steps})
        self.metric = found.x.reshape(start.shape)
        self._solution = self._solved(_matern(self._distances(points, self.metric)))

    @property
    def noise(self) -> np.ndarray:
        """The variance of each output's noise, at a point of roughness 1."""
        return self._solution.sizes * self._solution.ratios

    def predict(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return each output's mean without noise, and the variance of that estimate, as [point, output]."""
        solution = self._solution
        kernel = _matern(self._distances(points, self.metric))
        explained = (kernel @ solution.vectors) ** 2 @ solution.inverses
        return self._centre + kernel @ solution.weights, solution.sizes * np.maximum(1 - explained, 0)

    def _distances(self, points: np.ndarray, metric: np.ndarray) -> np.ndarray:
        return np.sqrt(5) * cdist(points @ metric.T, self._points @ metric.T)

    def _solved(self, kernel: np.ndarray) -> _Solution:
        eigenvalues, vectors = np.linalg.eigh(kernel * np.outer(self._precision, self._precision))
        vectors = vectors * self._precision[:, None]
        projected = vectors.T @ self._values
        spreads = np.maximum(eigenvalues, 0) + NOISE_RATIOS[:, None]  # as [ratio, component]
        sizes = (1 / spreads) @ projected**2 / len(kernel) + 1e-12  # as [ratio, output]
        costs = (len(kernel) * np.log(sizes) + np.log(spreads).sum(axis=1, keepdims=True)) / 2
        best = costs.argmin(axis=0)
        outputs = np.arange(len(best))
        inverses = 1 / spreads[best].T
        weights = vectors @ (projected * inverses)
        return _Solution(vectors, inverses, weights, sizes[best, outputs], NOISE_RATIOS[best], costs.min(axis=0).sum())

    def _cost_and_slope(self, flat: np.ndarray) -> tuple[float, np.ndarray]:
        """Return the cost of a metric for each point and output, and its derivative by each entry."""
        points = self._points
        metric = flat.reshape(points.shape[1], -1)
        distances = self._distances(points, metric)
        solution = self._solved(_matern(distances))
        by_kernel = (solution.vectors * solution.inverses.sum(axis=1)) @ solution.vectors.T
        by_kernel -= (solution.weights / solution.sizes) @ solution.weights.T
        by_square = by_kernel / 2 * (-5 / 6) * (1 + distances) * np.exp(-distances)  # of each pair's distance
        scatter = 2 * ((points.T * by_square.sum(axis=1)) @ points - points.T @ by_square @ points)
        cost = solution.cost + flat @ flat / (2 * USUAL_METRIC**2)
        slope = (2 * metric @ scatter).ravel() + flat / USUAL_METRIC**2
        return cost / self._values.size, slope / self._values.size


def _matern(distances: np.ndarray) -> np.ndarray:
    return (1 + distances + distances**2 / 3) * np.exp(-distances)
