"""A Gaussian process that stands in for the simulation: several noisy outputs as smooth functions of one point.

The outputs share a Matérn kernel, so one eigendecomposition serves them all, and each has its own variance and noise.
The kernel's metric is a full matrix, which can follow a trade-off that runs across the axes.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

NOISE_RATIOS = np.geomspace(1e-9, 10, 80)  # of an output's noise to its variance over the whole space
STEPS = 12  # of the optimizer, which starts from the last metric
USUAL_METRIC = 5.0  # a weak prior: features narrower than a fifth of a range need evidence


class _Eigensystem(NamedTuple):
    """The kernel's eigensystem for one metric, and each output's most likely variance and noise in it."""

    vectors: np.ndarray  # as [point, component], scaled by each point's precision
    inverses: np.ndarray  # 1 / (eigenvalue + noise ratio), as [component, output]
    weights: np.ndarray  # of each point's kernel in the mean, as [point, output]
    variances: np.ndarray  # each output's variance over the whole space
    noise_ratios: np.ndarray
    cost: float  # the negative logarithm of the marginal likelihood


class Emulator:
    """A Gaussian process that is fitted to `values`, which are [point, output].

    The variance of a point's noise is in proportion to its `relative_noise`. `metric` is that of an earlier emulator
    to start from, if there is one.
    """

    def __init__(
        self, points: np.ndarray, values: np.ndarray, relative_noise: np.ndarray, metric: np.ndarray | None
    ) -> None:
        self._points = points
        self._centre = values.mean(axis=0)
        self._values = values - self._centre
        self._precision = relative_noise**-0.5
        start = np.eye(points.shape[1]) if metric is None else metric
        steps = STEPS if metric is not None else 3 * STEPS
        found = minimize(self._cost_and_gradient, start.ravel(), jac=True, method="L-BFGS-B", options={"maxfun": steps})
        self.metric = found.x.reshape(start.shape)
        self._eigensystem = self._decomposed(_matern(self._distances(points, self.metric)))

    @property
    def noise(self) -> np.ndarray:
        """The variance of each output's noise, at a point whose relative noise is 1."""
        return self._eigensystem.variances * self._eigensystem.noise_ratios

    def predict(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return each output's mean without noise, and the variance of that estimate, as [point, output]."""
        system = self._eigensystem
        kernel = _matern(self._distances(points, self.metric))
        explained = (kernel @ system.vectors) ** 2 @ system.inverses
        return self._centre + kernel @ system.weights, system.variances * np.maximum(1 - explained, 0)

    def _distances(self, points: np.ndarray, metric: np.ndarray) -> np.ndarray:
        """Return the distance of each of these points from each simulated one, scaled for `_matern`."""
        return np.sqrt(5) * cdist(points @ metric.T, self._points @ metric.T)

    def _decomposed(self, kernel: np.ndarray) -> _Eigensystem:
        """Diagonalize the kernel, and choose for each output the most likely of NOISE_RATIOS."""
        eigenvalues, vectors = np.linalg.eigh(kernel * np.outer(self._precision, self._precision))
        vectors = vectors * self._precision[:, None]
        projected = vectors.T @ self._values
        totals = np.maximum(eigenvalues, 0) + NOISE_RATIOS[:, None]  # as [ratio, component]
        variances = (1 / totals) @ projected**2 / len(kernel) + 1e-12  # as [ratio, output]
        costs = (len(kernel) * np.log(variances) + np.log(totals).sum(axis=1, keepdims=True)) / 2
        best = costs.argmin(axis=0)
        outputs = np.arange(len(best))
        inverses = 1 / totals[best].T
        weights = vectors @ (projected * inverses)
        return _Eigensystem(
            vectors=vectors,
            inverses=inverses,
            weights=weights,
            variances=variances[best, outputs],
            noise_ratios=NOISE_RATIOS[best],
            cost=costs.min(axis=0).sum(),
        )

    def _cost_and_gradient(self, flat: np.ndarray) -> tuple[float, np.ndarray]:
        """Return the cost of a metric for each point and output, and its derivative by each entry."""
        points = self._points
        metric = flat.reshape(points.shape[1], -1)
        distances = self._distances(points, metric)
        system = self._decomposed(_matern(distances))
        # By the chain rule: twice the cost's derivative by the kernel, and then that by each squared distance.
        by_kernel = (system.vectors * system.inverses.sum(axis=1)) @ system.vectors.T
        by_kernel -= (system.weights / system.variances) @ system.weights.T
        by_square = by_kernel / 2 * (-5 / 6) * (1 + distances) * np.exp(-distances)
        scatter = 2 * ((points.T * by_square.sum(axis=1)) @ points - points.T @ by_square @ points)
        cost = system.cost + flat @ flat / (2 * USUAL_METRIC**2)
        gradient = (2 * metric @ scatter).ravel() + flat / USUAL_METRIC**2
        return cost / self._values.size, gradient / self._values.size


def _matern(distances: np.ndarray) -> np.ndarray:
    """Return the Matérn kernel of order 5/2, for distances that already hold its factor of √5."""
    return (1 + distances + distances**2 / 3) * np.exp(-distances)
