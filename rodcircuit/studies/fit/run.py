"""Fitting a circuit to targets."""

from collections import Counter
from collections.abc import Sequence
from copy import copy
from typing import Any

import numpy as np
import pandas as pd

from ...circuit import Circuit
from ...circuit.rules import why_idle
from ...errors import InputError
from ...files import PathLike
from ...measuring import setup_of
from ...measuring.calls import Call
from ...measuring.fingerprint import fingerprint
from ...results.catalogue import storable
from ...scheduler import Session
from ...units import Value, in_unit, whole
from ..readings import seeds
from ..search.searched import Searched, searched_in
from .problem import Problem
from .refinement import Valley, circuits_to_refine, refine
from .result import FitResult
from .search import search
from .targets import Target
from .verdicts import intervals, parameter_notes, target_notes

FRESH = 2  # the purpose of the last seeds
MOST_FREE = 40
GENERATIONS = 40
REPEATS = 6


@storable
def fit(
    circuit: Circuit,
    free: Value,
    targets: Target | Sequence[Target],
    *,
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
    targets : Target or list of Target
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
    """
    call = Call.of(fit, locals())
    checked = Fit(circuit, free, targets, generations, repeats)
    return call.run("fit", checked.settings, FitResult, checked.run)


class Fit:
    """The checked arguments of `fit`, ready to run."""

    def __init__(
        self, circuit: Circuit, free: Value, targets: Any, generations: int = GENERATIONS, repeats: int = REPEATS
    ) -> None:
        setup_of(circuit)
        self.free = _checked_free(circuit, free)
        self.targets = _checked_targets(targets)
        self.circuit = _with_their_parts(circuit, self.free)
        self.generations = whole(generations, "generations", 1, 10_000)
        self.repeats = whole(repeats, "repeats", 3, 1000)

    @property
    def settings(self) -> dict[str, Any]:
        """Plain data by which a folder knows its own fit."""
        return {
            "circuit": str(self.circuit.digest),
            "free": [each.text for each in self.free],
            "targets": fingerprint(self.targets),
            "generations": self.generations,
            "repeats": self.repeats,
        }

    def run(self, session: Session) -> FitResult:
        """Search, refine, and judge the best circuit on fresh noise."""
        problem = Problem(self.circuit, self.free, self.targets, session)
        start = search(problem, self.generations, circuits_to_refine(problem, self.repeats))
        valley, settled = refine(problem, start, self.repeats)
        (fresh,) = problem.measure([valley.place], seeds(session.seed, 2 * self.repeats, FRESH), "fresh noises")
        return _judged(valley, settled, fresh)


def _checked_free(circuit: Circuit, free: Value) -> tuple[Searched, ...]:
    parameters = searched_in(circuit, free, "fit")
    if not 0 < len(parameters) <= MOST_FREE:
        raise InputError(f"the fit has {len(parameters)} free parameters. Give from 1 to {MOST_FREE}.")
    for each in parameters:
        if each.about.kind == "whole":
            raise InputError(f"{each.name} is a whole number. Fit once for each of its values, and compare.")
        if each.span is None:
            raise InputError(f"{each.name} has no range. Give its two ends, as in {{'{each.name}': (LOW, HIGH)}}.")
    return parameters


def _with_their_parts(circuit: Circuit, parameters: Sequence[Searched]) -> Circuit:
    """The circuit with every part that has a free parameter. One that can have no effect is refused."""
    for each in parameters:
        circuit = each.with_its_part(circuit)
    for name in (each.name for each in parameters):
        if why := why_idle(circuit, name):
            raise InputError(f"{name} has no effect, since {why}. Leave it out of the fit.")
    return circuit


def _checked_targets(given: Any) -> list[Target]:
    targets = list(given) if isinstance(given, list | tuple) else [given]
    if not (targets and all(isinstance(each, Target) for each in targets)):
        raise InputError("fit needs a list of targets, as in [Target(error_rates, 'fp_per_s', 0.25, '20%')].")
    seen: Counter[str] = Counter()
    for index, target in enumerate(targets):
        seen[target.name] += 1
        if seen[target.name] > 1:  # each needs a row of its own
            targets[index] = copy(target)
            targets[index].name += f" #{seen[target.name]}"
    return targets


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
    units = [each.about.unit for each in problem.free]
    values = {name: list(map(in_unit, problem.values(place), units)) for name, place in places.items()}
    found = {
        "wanted": [target.wanted for target in problem.targets],
        "simulated": fresh.mean(axis=0),
        "standard_error": fresh.std(axis=0, ddof=1) / np.sqrt(len(fresh)),
        "unit": [target.unit for target in problem.targets],
        "residual": problem.residuals(scores),
        "residual_error": errors,
    }
    return FitResult(
        circuit=problem.circuit_at(valley.place),
        parameters=pd.DataFrame(values | {"unit": units}, pd.Index([x.name for x in problem.free], name="parameter")),
        targets=pd.DataFrame(found, pd.Index([target.name for target in problem.targets], name="target")),
        met=met,
        notes=tuple(notes),
        seed=problem.session.seed,
        measurements=problem.measured,
    )
