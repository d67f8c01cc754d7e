"""Fitting a circuit to targets."""

from collections import Counter
from collections.abc import Mapping, Sequence
from copy import copy
from typing import Any

import numpy as np
import pandas as pd

from ...circuit import Circuit
from ...circuit.provenance import FIT
from ...errors import InputError
from ...files import PathLike
from ...measuring import setup_of
from ...measuring.calls import Call
from ...measuring.fingerprint import fingerprint
from ...results.catalogue import storable
from ...scheduler import Session
from ...units import Value, whole
from ..readings import seeds
from .problem import Problem
from .refinement import Valley, circuits_to_refine, refine
from .result import CHECKED_BY, FitResult
from .search import search
from .space import ONLY, Space
from .targets import Target
from .verdicts import intervals, parameter_notes, target_notes

Targets = Target | Sequence[Target]

FRESH = 2  # the purpose of the last seeds
GENERATIONS = 40
REPEATS = 6


@storable
def fit(
    circuit: Circuit,
    free: Value,
    targets: Targets | Mapping[str, Targets],
    *,
    separate: Sequence[str] = (),
    generations: int = GENERATIONS,
    repeats: int = REPEATS,
    seed: int | None = None,
    jobs: int | None = None,
    client: Any = None,
    out: PathLike | None = None,
    progress: bool = True,
) -> FitResult:
    """Find the values of some parameters that best meet the targets, by least squares.

    Parameters
    ----------
    circuit : Circuit
        The search starts from its values.
    free : dict
        A range for each dotted name, as in `{"rod.noise": ("0.1 mV", "0.4 mV")}`. A range above 0 is searched by
        ratios. Values for each rod are scaled or shifted as a whole, and the range is that of their mean.
    targets : Target, list of Target, or dict of them
        A dict makes the fit joint: it has the targets of each cell or condition, by name.
    separate : list of str, optional
        In a joint fit, the free parameters that have a value for each condition. The others are shared.
    generations : int, default 40
        The most that CMA-ES searches for.
    repeats : int, default 6
        The best circuit is refined on the mean of this many noises, and judged on twice as many fresh ones.
    seed : int, optional
        By default it is the folder's, or else a fresh one.
    jobs, client, out, progress : optional
        Where to run and where to save, as for `sweep`.

    Returns
    -------
    FitResult
        The best circuit. Its `circuits` and `predict` give all those that fit, and what they predict.
    """
    call = Call.of(fit, locals())
    checked = Fit(circuit, free, targets, separate, generations, repeats)
    result = call.run("fit", checked.settings, FitResult, checked.run)
    result._remember(checked, call.where)
    return result


class Fit:
    """The checked arguments of `fit`, ready to run."""

    def __init__(
        self,
        circuit: Circuit,
        free: Value,
        targets: Any,
        separate: Sequence[str] = (),
        generations: int = GENERATIONS,
        repeats: int = REPEATS,
    ) -> None:
        setup_of(circuit)
        self.targets = by_condition(targets)
        self.space = Space(circuit, free, list(self.targets), separate)
        self.generations = whole(generations, "generations", 1, 10_000)
        self.repeats = whole(repeats, "repeats", 3, 1000)

    @property
    def settings(self) -> dict[str, Any]:
        """Plain data by which a folder knows its own fit."""
        return {
            "circuit": str(self.space.circuit.digest),
            "free": [each.text for each in self.space.free],
            "targets": fingerprint(self.targets.get(ONLY, self.targets)),
            "separate": list(self.space.separate) or None,
            "generations": self.generations,
            "repeats": self.repeats,
        }

    def run(self, session: Session) -> FitResult:
        """Search, refine, and judge the best circuit on fresh noise."""
        problem = Problem(self.space, self.targets, session)
        start = search(problem, self.generations, circuits_to_refine(problem, self.repeats))
        valley, settled = refine(problem, start, self.repeats)
        (fresh,) = problem.measure([valley.place], seeds(session.seed, 2 * self.repeats, FRESH), "fresh noises")
        return _judged(valley, settled, fresh)


CHECKED_BY["fit"] = Fit


def by_condition(targets: Any) -> dict[str, list[Target]]:
    """Return the targets of each condition, each under a name of its own."""
    if not isinstance(targets, Mapping):
        return {ONLY: _named(targets, "")}
    check_conditions(targets)
    return {condition: _named(each, f"{condition}: ") for condition, each in targets.items()}


def check_conditions(given: Mapping[str, Any]) -> None:
    """Refuse a joint fit whose conditions have no proper names."""
    if not given or not all(isinstance(name, str) and name.strip() and name.isprintable() for name in given):
        raise InputError("a joint fit needs a name for each condition, as in {'wild type': ..., 'knock-out': ...}.")


def _named(given: Any, prefix: str) -> list[Target]:
    targets = list(given) if isinstance(given, list | tuple) else [given]
    if not (targets and all(isinstance(each, Target) for each in targets)):
        raise InputError("fit needs a list of targets, as in [Target(error_rates, 'fp_per_s', 0.25, '20%')].")
    seen: Counter[str] = Counter()
    for index, target in enumerate(targets):
        seen[target.name] += 1
        number = f" #{seen[target.name]}" if seen[target.name] > 1 else ""  # each needs a row of its own
        if prefix or number:
            targets[index] = copy(target)
            targets[index].name = f"{prefix}{target.name}{number}"
    return targets


def _best_circuit(problem: Problem, point: np.ndarray, parameters: pd.DataFrame, condition: str) -> Circuit:
    """Return a condition's circuit, which remembers that its values were fitted."""
    sources = {}
    for index in problem.space.indices(condition):
        row = parameters.iloc[index]
        interval = f"{row['low']:.3g} to {row['high']:.3g} {row['unit']}".strip()
        sources[problem.free[index].searched.name] = f"{FIT}: seed {problem.session.seed}, 95% interval {interval}"
    return problem.space.circuit_at(point, condition)._with_sources(sources)


def _judged(valley: Valley, settled: bool, fresh: np.ndarray) -> FitResult:
    """The result, given the best circuit's results on fresh noise, as [seed, target]."""
    problem = valley.problem
    ends = intervals(valley)
    scores, errors = problem.mean_and_error(fresh)
    notes, met = target_notes(valley, problem.residuals(scores), errors)
    notes += parameter_notes(valley, ends)
    if not settled:
        notes.append("The fit was still improving. Fit again from its circuit, or give more generations.")

    places = {"value": valley.place, "low": ends[:, 0], "high": ends[:, 1]}
    places |= {"range_low": np.zeros(len(ends)), "range_high": np.ones(len(ends))}
    parameters = pd.DataFrame(
        {name: problem.space.in_units(place) for name, place in places.items()},
        pd.Index([each.name for each in problem.free], name="parameter"),
        dtype=float,
    )
    parameters["unit"] = [each.unit for each in problem.free]
    circuits = {each: _best_circuit(problem, valley.place, parameters, each) for each in problem.space.conditions}
    found = {
        "wanted": [target.wanted for target in problem.targets],
        "simulated": fresh.mean(axis=0),
        "standard_error": fresh.std(axis=0, ddof=1) / np.sqrt(len(fresh)),
        "unit": [target.unit for target in problem.targets],
        "residual": problem.residuals(scores),
        "residual_error": errors,
    }
    return FitResult(
        circuit=next(iter(circuits.values())),
        conditions={} if ONLY in circuits else circuits,
        parameters=parameters,
        targets=pd.DataFrame(found, pd.Index([target.name for target in problem.targets], name="target")),
        met=met,
        notes=tuple(notes),
        seed=problem.session.seed,
        measurements=problem.measured,
    )
