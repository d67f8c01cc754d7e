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
from ...shared_arguments import Cluster, with_shared_arguments
from ...units import whole
from ..readings import seeds
from ..search.searched import Searches
from .diagnostics import intervals, parameter_notes, target_notes
from .problem import Problem
from .refinement import LinearModel, circuits_to_refine, refine
from .result import CHECKED_BY, FitResult
from .search import search
from .space import ONLY, Space
from .targets import Target

Targets = Target | Sequence[Target]

JUDGING_SEEDS = 2  # the spawn key of the seeds that the best circuit is judged on
GENERATIONS = 40
REPEATS = 6


@storable
@with_shared_arguments
def fit(
    circuit: Circuit,
    free: Searches,
    targets: Targets | Mapping[str, Targets],
    *,
    separate: Sequence[str] = (),
    generations: int = GENERATIONS,
    repeats: int = REPEATS,
    seed: int | None = None,
    jobs: int | None = None,
    client: Cluster = None,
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
        What the circuit should give. A dict makes the fit joint: it has the targets of each cell or condition, by name.
    separate : list of str, optional
        In a joint fit, the free parameters that have a value for each condition. The others are shared.
    generations : int, default 40
        The most generations of the global search, which is by CMA-ES.
    repeats : int, default 6
        The best circuit is refined on the mean of this many independent seeds, and judged on twice as many fresh ones.

    Returns
    -------
    FitResult
        The best circuit, each parameter's 95% interval and each target's residual. Its methods `circuits` and
        `predict` give all the circuits that fit, and what they predict.

    Examples
    --------
    A formula stands in for a simulation here, so that the fit is quick.

    >>> def vesicles_in_100_ms(circuit):
    ...     return 0.1 * circuit.si("release.rate")
    >>> target = Target(vesicles_in_100_ms, value=8, uncertainty=0.5)
    >>> found = fit(Circuit(1), {"release.rate": ("20 Hz", "200 Hz")}, target, seed=1, jobs=1)
    >>> found.met, round(found.circuit.si("release.rate"), -1)
    (True, 80.0)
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
        free: Searches,
        targets: Targets | Mapping[str, Targets],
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
        model, converged = refine(problem, start, self.repeats)
        fresh_seeds = seeds(session.seed, 2 * self.repeats, JUDGING_SEEDS)
        (fresh,) = problem.measure([model.point], fresh_seeds, "fresh noises")
        return _judged(model, converged, fresh)


CHECKED_BY["fit"] = Fit


def by_condition(targets: Targets | Mapping[str, Targets]) -> dict[str, list[Target]]:
    """Return the targets of each condition, each under a name of its own."""
    if not isinstance(targets, Mapping):
        return {ONLY: _named(targets, "")}
    check_conditions(targets)
    return {condition: _named(each, f"{condition}: ") for condition, each in targets.items()}


def check_conditions(given: Mapping[str, Any]) -> None:
    """Refuse a joint fit whose conditions have no proper names."""
    if not given or not all(isinstance(name, str) and name.strip() and name.isprintable() for name in given):
        raise InputError("a joint fit needs a name for each condition, as in {'wild type': ..., 'knock-out': ...}.")


def _named(given: Targets, prefix: str) -> list[Target]:
    """Return the targets as a list. Each name gets the `prefix`, and a repeated one a number too."""
    targets: list[Any] = list(given) if isinstance(given, list | tuple) else [given]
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
        name = problem.free[index].searched.name
        sources[name] = f"{FIT}: seed {problem.session.seed}, rough 95% interval {interval}"
    return problem.space.circuit_at(point, condition)._with_sources(sources)


def _judged(model: LinearModel, converged: bool, fresh: np.ndarray) -> FitResult:
    """Return the fit's result, given the best circuit's results on fresh noise as [seed, target]."""
    problem = model.problem
    ends = intervals(model)
    scores, errors = problem.mean_and_error(fresh)
    notes, met = target_notes(model, problem.residuals(scores), errors)
    notes += parameter_notes(model, ends)
    if not converged:
        notes.append("The fit was still improving. Fit again from its circuit, or give more generations.")

    parameters = problem.space.table(model.point, low=ends[:, 0], high=ends[:, 1])
    circuits = {each: _best_circuit(problem, model.point, parameters, each) for each in problem.space.conditions}
    return FitResult(
        circuit=next(iter(circuits.values())),
        conditions={} if ONLY in circuits else circuits,
        parameters=parameters,
        targets=_target_table(problem, fresh, problem.residuals(scores), errors),
        met=met,
        notes=tuple(notes),
        seed=problem.session.seed,
        measurements=problem.measured,
    )


def _target_table(problem: Problem, fresh: np.ndarray, residuals: np.ndarray, errors: np.ndarray) -> pd.DataFrame:
    """Return the table `FitResult.targets`."""
    columns = {
        "wanted": [target.wanted for target in problem.targets],
        "simulated": fresh.mean(axis=0),
        "standard_error": fresh.std(axis=0, ddof=1) / np.sqrt(len(fresh)),
        "unit": [target.unit for target in problem.targets],
        "residual": residuals,
        "residual_error": errors,
    }
    return pd.DataFrame(columns, pd.Index([target.name for target in problem.targets], name="target"))
