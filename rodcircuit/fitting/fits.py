"""Fitting a circuit to targets."""

from collections import Counter
from collections.abc import Sequence
from copy import copy
from typing import Any

import numpy as np
import pandas as pd

from ..circuit import Circuit
from ..circuit.rules import why_idle
from ..errors import InputError
from ..files import PathLike
from ..measuring import setup_of
from ..measuring.calls import Call, Origin
from ..sweeps.search.searched import Searched, searched_in
from ..units import Value, in_unit, whole
from .fingerprint import fingerprint
from .fit_result import FitResult
from .measurement import seeds
from .problem import Problem
from .refinement import Valley, refine
from .search import search
from .targets import Target
from .verdicts import intervals, parameter_notes, target_notes

FRESH = 2  # the purpose of the last seeds
MOST_FREE = 40


def fit(
    circuit: Circuit,
    free: Value,
    targets: Target | Sequence[Target],
    *,
    generations: int = 40,
    repeats: int = 6,
    seed: int | None = None,
    jobs: int | None = None,
    client: Any = None,
    out: PathLike | None = None,
    progress: bool = True,
) -> FitResult:
    """The values of the `free` parameters that best meet the `targets`, by least squares.

    `free` maps dotted names to ranges, as in `{"rod.noise": ("0.1 mV", "0.4 mV")}`. A range above 0 is searched by
    ratios. Values for each rod are scaled or shifted as a whole, and the range is that of their mean.

    CMA-ES searches for up to `generations`, from the circuit's own values. The best circuit is refined on the
    mean of `repeats` noises, and judged on twice as many fresh ones. With `out`, the result is saved in that
    folder, and the same call goes on from where an interrupted one stopped.
    """
    call = Call.of(fit, locals())
    setup_of(circuit)
    parameters, targets = _checked_free(circuit, free), _checked_targets(targets)
    circuit = _with_their_parts(circuit, parameters)
    generations, repeats = whole(generations, "generations", 1, 10_000), whole(repeats, "repeats", 3, 1000)
    settings = {
        "circuit": str(circuit.digest),
        "free": [each.text for each in parameters],
        "targets": fingerprint(targets),
        "generations": generations,
        "repeats": repeats,
    }
    with call.scheduled("fit", settings, FitResult.FILES) as session:
        problem = Problem(circuit, parameters, targets, session)
        valley, settled = refine(problem, search(problem, generations), repeats)
        (fresh,) = problem.measure([valley.place], seeds(session.seed, 2 * repeats, FRESH), "fresh noises")
        result = _judged(valley, settled, fresh, call.origin(session.seed, circuit))
        if session.folder:
            result._write(session.folder)
        return result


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


def _judged(valley: Valley, settled: bool, fresh: np.ndarray, origin: Origin) -> FitResult:
    """The result, given the best circuit's results on fresh noise, as [seed, target]."""
    problem, ends = valley.problem, intervals(valley)
    scores, errors = problem.mean_and_error(fresh)
    notes, met = target_notes(valley, problem.residuals(scores), errors)
    notes += parameter_notes(valley, ends)
    notes += ["The fit was still improving. Fit again from its circuit, or give more generations."] * (not settled)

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
        _origin=origin,
    )
