"""A fit as its optimizers see it: places in a unit cube, and the targets' scores there.

A place has a coordinate from 0 to 1 for each free parameter. A score is a result in units of its uncertainty.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from ...circuit import Circuit
from ...errors import InputError
from ...jackknife import leave_one_out, standard_error
from ...measuring.fingerprint import fingerprint, state_of
from ...scheduler import Procedure, Session
from ..readings import Measure
from ..search.searched import Searched, Span
from .targets import Target

DIGITS = 10  # of a fitted value: enough for any target, and few enough to read


class Problem:
    """The circuit, its free parameters and the targets, measured in a session."""

    def __init__(self, circuit: Circuit, free: Sequence[Searched], targets: Sequence[Target], session: Session) -> None:
        self.circuit, self.free, self.targets, self.session = circuit, free, targets, session
        self.spans: list[Span] = [each.span for each in free if each.span]
        self.measured = 0  # circuits so far
        self.refusal: InputError | None = None  # the first that a circuit met
        self._least, self._most = self.scores(np.array([[t.low for t in targets], [t.high for t in targets]]))
        self._sharing = defaultdict(list)
        for index, target in enumerate(targets):
            self._sharing[fingerprint((target.measurement, target.variant))].append(index)

    @property
    def start(self) -> np.ndarray:
        """The place of the circuit's own values, or the middle of a range that lacks its value."""
        return np.array(
            [span.start(each.present(self.circuit)) for each, span in zip(self.free, self.spans, strict=True)]
        )

    def values(self, place: np.ndarray) -> list[float]:
        """The free parameters, in SI."""
        return [span.value(float(x)) for span, x in zip(self.spans, np.clip(place, 0, 1), strict=True)]

    def circuit_at(self, place: np.ndarray) -> Circuit:
        """The circuit at a place. A value that is refused waits, since the others' may make room for it."""
        circuit, waiting = self.circuit, list(zip(self.free, self.values(place), strict=True))
        for _ in self.free:
            for each, value in list(waiting):
                if changed := each.set_in(circuit, value, DIGITS):
                    circuit = changed
                    waiting.remove((each, value))
        for each, value in waiting:
            circuit.with_values({each.name: each.shown(value)})  # which says why, if its mean is at fault
            raise InputError(f"at {each.shown(value)}, some rod's {each.name} is out of range. Give a narrower range.")
        return circuit

    def measure(self, places: Any, seeds: Sequence[int], label: str) -> np.ndarray:
        """The results as [place, seed, target]. They are NaN where there can be no circuit, or no result."""
        pairs = [(np.asarray(place), seed) for place in places for seed in seeds]
        procedures = (self._row(*pair) for pair in pairs)
        watch = partial(state_of, self.circuit, self.targets)
        rows = self.session.attempt(procedures, [len(self._sharing)] * len(pairs), label, watch)
        self.measured += len(pairs)
        results = np.full((len(pairs), len(self.targets)), np.nan)
        for index, (row, (place, _)) in enumerate(zip(rows, pairs, strict=True)):
            if isinstance(row, InputError):
                self.refusal = self.refusal or row
            elif isinstance(row, Exception):
                raise row
            elif np.allclose(row["place"], place, rtol=0, atol=1e-6):
                results[index] = row["results"]
            else:
                raise InputError("the folder's fit took another path, under other libraries. Give another folder.")
        return np.where(np.isfinite(results), results, np.nan).reshape(len(places), len(seeds), -1)

    def expect(self, circuits: float) -> None:
        """Tell the progress bar that about this many more circuits will be measured."""
        self.session.expect(circuits * len(self._sharing))

    def _row(self, place: np.ndarray, seed: int) -> Procedure[dict[str, Any]]:
        circuit, jobs = self.circuit_at(place), []
        for indices in self._sharing.values():
            first, readings = self.targets[indices[0]], tuple(self.targets[k].reading for k in indices)
            jobs.append(Measure(first.measurement, first.circuit(circuit), seed, readings))
        results = np.empty(len(self.targets))
        for indices, numbers in zip(self._sharing.values(), (yield jobs), strict=True):
            results[indices] = numbers
        return {"place": place.tolist(), "results": results.tolist()}

    def scores(self, results: np.ndarray) -> np.ndarray:
        """From results whose last axis is the target."""
        return np.stack([target.score(results[..., k]) for k, target in enumerate(self.targets)], axis=-1)

    def residuals(self, scores: np.ndarray) -> np.ndarray:
        """How far each score lies beyond its target's value or bounds."""
        return scores - np.clip(scores, self._least, self._most)

    def binding(self, scores: np.ndarray) -> np.ndarray:
        """Which targets hold the parameters: all but bounds that are met with more than an uncertainty to spare."""
        return (scores < self._least + 1) | (scores > self._most - 1)

    def mean_and_error(self, results: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The score of the mean of results as [seed, target], and its standard error from their scatter."""
        others = self.scores(leave_one_out(results) / (len(results) - 1))
        return self.scores(results.mean(axis=0)), standard_error(others)
