"""The targets' likelihood at any point, from an emulator of each condition's scores."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ..problem import Problem
from .emulator import Emulator

SPARE = 5.0  # uncertainties by which a bound is met, beyond which the score hardly matters
COMPRESSION = 30.0  # scores beyond this many uncertainties are emulated on a logarithmic scale
NEAR = 2.0  # the root mean square residual within which a simulation is followed closely
MOST_POINTS = 640  # that an emulator is fitted to


class _ConditionEmulator(NamedTuple):
    """The emulator of one condition, with the coordinates that it reads and the targets that it gives."""

    coordinates: list[int]
    targets: list[int]
    emulator: Emulator


class Likelihood:
    """The likelihood of the targets, from simulations at `points`.

    `scores` are NaN where there was no circuit or no result. `earlier` is the likelihood from fewer simulations, if
    there is one. `inflation` multiplies the emulators' own variance.
    """

    def __init__(
        self, problem: Problem, points: np.ndarray, scores: np.ndarray, earlier: "Likelihood | None", inflation: float
    ) -> None:
        self._problem = problem
        self._inflation = inflation
        self._has_failed = np.isnan(scores).any(axis=1)
        self._neighbours = KDTree(points)
        points = points[~self._has_failed]
        scores = self._levelled_off(scores[~self._has_failed])
        self._emulators: list[_ConditionEmulator] = []
        for number, condition in enumerate(problem.space.conditions):
            coordinates = problem.space.indices(condition)
            targets = [k for k, each in enumerate(problem.conditions) if each == condition]
            misfit = np.sqrt(np.mean(_compressed(problem.residuals(scores))[:, targets] ** 2, axis=1))
            kept = _most_useful(misfit)
            # A circuit that fits badly need only be known roughly, or its jumps would set the scale for all.
            relative_noise = 1 + (misfit[kept] / max(NEAR, np.quantile(misfit, 0.1))) ** 2
            metric = earlier._emulators[number].emulator.metric if earlier else None
            values = _compressed(scores[kept][:, targets])
            emulator = Emulator(points[kept][:, coordinates], values, relative_noise, metric)
            self._emulators.append(_ConditionEmulator(coordinates, targets, emulator))

    def __call__(self, points: np.ndarray) -> np.ndarray:
        """Return the logarithm of the likelihood. The emulators' uncertainty adds to that of the targets."""
        scores, variances = self.predict(points)
        is_value = self._problem.lowest_scores == self._problem.highest_scores
        costs = self._problem.residuals(scores) ** 2 / (1 + variances) + is_value * np.log1p(variances)
        log_likelihoods = -costs.sum(axis=1) / 2
        if self._has_failed.any():
            _, nearest_simulation = self._neighbours.query(points)
            log_likelihoods[self._has_failed[nearest_simulation]] = -np.inf
        return log_likelihoods

    def predict(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the scores that the simulation gives on average, and their variances, as [point, target]."""
        means = np.empty((len(points), len(self._problem.targets)))
        variances = np.empty_like(means)
        for each in self._emulators:
            means[:, each.targets], variances[:, each.targets] = each.emulator.predict(points[:, each.coordinates])
        means = np.clip(means / COMPRESSION, -20, 20)
        # The variance stays on the compressed scale, or a circuit far from all targets would seem possible.
        return COMPRESSION * np.sinh(means), self._inflation * variances

    def uncertainty(self, points: np.ndarray) -> float:
        """Return the emulators' SD at these points in the target that is known worst, in units of its uncertainty."""
        scores, variances = self.predict(points)
        return float(np.sqrt(np.median(variances * self._problem.binding(scores), axis=0).max()))

    def excess_error(self, points: np.ndarray, scores: np.ndarray) -> float:
        """Return the factor on the emulators' variance that would explain their errors at fresh simulations."""
        has_result = ~np.isnan(scores).any(axis=1)
        if not has_result.any():
            return self._inflation
        expected, variances = self.predict(points[has_result])
        noise = np.empty(len(self._problem.targets))
        for each in self._emulators:
            noise[each.targets] = each.emulator.noise
        errors = _compressed(self._levelled_off(scores[has_result])) - _compressed(expected)
        for inflation in 1.5 ** np.arange(12):
            # An error below a tenth of an uncertainty does no harm, however sure the emulator was.
            squares = errors**2 / (2 * noise + inflation * variances / self._inflation + 0.01)
            if np.mean(np.minimum(squares, 9)) < 1.2:
                break
        return float(inflation)

    def _levelled_off(self, scores: np.ndarray) -> np.ndarray:
        """Return scores that level off smoothly where a bound is met by far."""
        lowest = self._problem.lowest_scores
        highest = self._problem.highest_scores
        scores = scores.copy()
        for k in np.flatnonzero(np.isinf(lowest)):  # targets with only an upper bound
            scores[:, k] = highest[k] - SPARE + np.logaddexp(0, scores[:, k] - highest[k] + SPARE)
        for k in np.flatnonzero(np.isinf(highest)):  # and with only a lower one
            scores[:, k] = lowest[k] + SPARE - np.logaddexp(0, lowest[k] + SPARE - scores[:, k])
        return scores


def _compressed(scores: np.ndarray) -> np.ndarray:
    """Return scores on a scale that is linear near zero, and logarithmic beyond COMPRESSION."""
    return COMPRESSION * np.arcsinh(scores / COMPRESSION)


def _most_useful(misfit: np.ndarray) -> np.ndarray:
    """Return which simulations to keep: the best, and an even sample of the rest, which shows where not to go."""
    order = np.argsort(misfit)
    if len(order) <= MOST_POINTS:
        return order
    best = 2 * MOST_POINTS // 3
    sampled_ranks = np.linspace(best, len(order) - 1, MOST_POINTS - best).astype(int)
    return np.append(order[:best], order[sampled_ranks])
