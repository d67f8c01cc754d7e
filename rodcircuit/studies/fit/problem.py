"""A fit as its optimizers see it: points in a unit cube, and the targets' scores there.

A score is a result in units of its target's uncertainty.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from ...errors import InputError
from ...jackknife import leave_one_out, standard_error
from ...measuring.fingerprint import fingerprint, state_of
from ...scheduler import Procedure, Session
from ..readings import Measure
from .space import Space
from .targets import Target


class Problem:
    """The circuits to choose from and each condition's targets, measured in a session."""

    def __init__(self, space: Space, targets: Mapping[str, Sequence[Target]], session: Session) -> None:
        self.space = space
        self.session = session
        self.free = space.coordinates
        self.targets = [target for each in targets.values() for target in each]
        self.conditions = [condition for condition, each in targets.items() for _ in each]  # of each target
        self.measured = 0  # how many circuits have been measured
        self.refusal: InputError | None = None  # the first error that a circuit gave
        self.lowest_scores = self.scores(np.array([target.low for target in self.targets]))
        self.highest_scores = self.scores(np.array([target.high for target in self.targets]))
        self._targets_by_simulation: dict[tuple[str, str], list[int]] = defaultdict(
            list
        )  # each list holds indices of `targets`
        for index, (condition, target) in enumerate(zip(self.conditions, self.targets, strict=True)):
            self._targets_by_simulation[condition, fingerprint((target.measurement, target.variant))].append(index)

    def measure(self, points: np.ndarray | Sequence[np.ndarray], seeds: Sequence[int], label: str) -> np.ndarray:
        """Return the results as [point, seed, target]. They are NaN where there can be no circuit, or no result."""
        asked = np.repeat(np.asarray(points), len(seeds), axis=0)
        measured, results = self.measure_each(asked, list(seeds) * len(points), label)
        if not np.allclose(measured, asked, rtol=0, atol=1e-6):
            raise InputError("the folder's fit took another path, under other libraries. Give another folder.")
        return results.reshape(len(points), len(seeds), -1)

    def measure_each(self, points: np.ndarray, seeds: Sequence[int], label: str) -> tuple[np.ndarray, np.ndarray]:
        """Return the points and their results, each on its own seed. A folder's earlier work has its own points."""
        procedures = (self._row(point, seed) for point, seed in zip(points, seeds, strict=True))
        data_digest = partial(state_of, self.space.circuit, self.targets)
        rows = self.session.attempt(procedures, [len(self._targets_by_simulation)] * len(points), label, data_digest)
        self.measured += len(points)
        points = np.array(points)
        results = np.full((len(points), len(self.targets)), np.nan)
        for index, row in enumerate(rows):
            if isinstance(row, InputError):
                self.refusal = self.refusal or row
            elif isinstance(row, Exception):
                raise row
            else:
                points[index] = row["place"]
                results[index] = row["results"]
        return points, np.where(np.isfinite(results), results, np.nan)

    def expect(self, circuits: float) -> None:
        """Tell the progress bar that about this many more circuits will be measured."""
        self.session.expect(circuits * len(self._targets_by_simulation))

    def _row(self, point: np.ndarray, seed: int) -> Procedure[dict[str, Any]]:
        """Measure one point on one seed, and return its results as the plain data that a checkpoint keeps."""
        circuits = {condition: self.space.circuit_at(point, condition) for condition in self.space.conditions}
        jobs = []
        for (condition, _), indices in self._targets_by_simulation.items():
            first = self.targets[indices[0]]
            readings = tuple(self.targets[k].reading for k in indices)
            jobs.append(Measure(first.measurement, first.circuit(circuits[condition]), seed, readings))
        results = np.empty(len(self.targets))
        job_results = yield jobs
        for indices, numbers in zip(self._targets_by_simulation.values(), job_results, strict=True):
            results[indices] = numbers
        return {"place": point.tolist(), "results": results.tolist()}

    def scores(self, results: np.ndarray) -> np.ndarray:
        """Return the scores of results whose last axis is the target."""
        return np.stack([target.score(results[..., k]) for k, target in enumerate(self.targets)], axis=-1)

    def residuals(self, scores: np.ndarray) -> np.ndarray:
        """Return how far each score lies beyond its target's value or bounds."""
        return scores - np.clip(scores, self.lowest_scores, self.highest_scores)

    def binding(self, scores: np.ndarray) -> np.ndarray:
        """Return which targets constrain the parameters: all but bounds that are met with an uncertainty to spare."""
        return (scores < self.lowest_scores + 1) | (scores > self.highest_scores - 1)

    def mean_and_error(self, results: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the score of the mean of results as [seed, target], and its standard error from their scatter."""
        without_each_seed = self.scores(leave_one_out(results) / (len(results) - 1))
        return self.scores(results.mean(axis=0)), standard_error(without_each_seed)

    def first_target_name(self, is_chosen: np.ndarray) -> str:
        """Return the name of the first target at which `is_chosen` is true."""
        return self.targets[int(is_chosen.argmax())].name
