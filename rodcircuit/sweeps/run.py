"""The sweep: error rates at every combination of some parameters."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..circuit import Circuit
from ..defaults import CAP, DURATION, PHOTONS
from ..detection import Discriminator
from ..engines import checked_dt, load
from ..engines.run import checked_seed
from ..errors import InputError, ModelWarning, ReuseWarning, RunWarning
from ..files import PathLike
from ..measuring import Effort, effort_of
from ..scheduler import Session, scheduled
from ..units import Value
from . import format1
from .folder import finished_settings, taken_over
from .plan import Plan, Survey
from .points import Points
from .result import FILES, SweepResult
from .search.searched import Searched
from .search.solving import Question
from .search.tuning import tuned_in


def sweep(
    circuit: Circuit | None = None,
    *,
    rods: Value = None,
    synapse: Value = None,
    vary: Mapping[str, Value] | None = None,
    tune: Value = None,
    solve: Value = None,
    target: Value = None,
    duration: Value = DURATION,
    photons: int = PHOTONS,
    precision: float | None = None,
    cap: Value = CAP,
    discriminator: Discriminator | None = None,
    engine: str | None = None,
    dt: Value = None,
    seed: int | None = None,
    jobs: int | None = None,
    client: Any = None,
    out: PathLike | None = None,
    progress: bool = True,
) -> SweepResult:
    """Measure error rates at every combination of `rods`, `synapse` and the dotted names in `vary`.

    What is not swept keeps the circuit's value. Each point gets `duration` of darkness and `photons` trials.
    With `precision` it goes on until its 95% interval is within that fraction, or until it has simulated `cap`.

    `tune` names parameters that are first set for the fewest errors at each point. `solve` names one that is set
    for `target` false positives a second for each rod, and `precision` is then that of its value. A name takes a
    range as "NAME=LOW:HIGH" or {"NAME": (LOW, HIGH)}.

    Work runs on `jobs` cores, by default all, or on the Dask `client` or scheduler address. With `out`, the
    result is saved in that folder, and the same call goes on from where an interrupted one stopped.
    """
    circuit, discriminator = Circuit() if circuit is None else circuit, discriminator or Discriminator()
    if not isinstance(circuit, Circuit) or not isinstance(discriminator, Discriminator):
        raise InputError("sweep takes a Circuit and a Discriminator, as in sweep(Circuit(), rods=[1, 4]).")
    effort, seed = effort_of(duration, photons, precision, cap), None if seed is None else checked_seed(seed)
    tuned, question = tuned_in(circuit, tune), Question.of(circuit, solve, target, discriminator)
    points = _points(circuit, rods, synapse, vary or {}, tuned, question)
    plan, redone = _plan(points, discriminator, effort, engine, dt, tuned, question), list[int]()
    if out is not None:
        plan, redone = taken_over(plan, out, seed)
    if plan.engine == "brian2" and plan.dt is not None:
        for each in points:
            load(plan.engine).checked_step(each.model, plan.dt)
    for remark in plan.survey.remarks:
        warnings.warn(f"{remark}.", ModelWarning, stacklevel=2)

    where = {"jobs": jobs, "client": client, "out": out, "progress": progress}
    with scheduled("sweep", plan.settings(), seed, **where, files=FILES, settings_of=finished_settings) as session:
        if session.finished and session.folder:
            warnings.warn(
                f"{out} holds this sweep already, so nothing was simulated or overwritten.", ReuseWarning, stacklevel=2
            )
            finished = SweepResult.load(session.folder)
            finished._write(session.folder, [name for name in FILES if not (session.folder / name).exists()])
            return finished
        result, whole = _run(replace(plan, seed=session.seed), session, redone)
        if session.folder:
            result._write(session.folder, FILES)
        if whole:
            session.clear()
        return result


def _points(
    circuit: Circuit,
    rods: Value,
    synapse: Value,
    vary: Mapping[str, Value],
    tuned: tuple[Searched, ...],
    question: Question | None,
) -> Points:
    """The grid, around a circuit that has the parts which are tuned or solved for."""
    roles = dict.fromkeys(vary, "swept") if isinstance(vary, Mapping) else {}
    roles |= {"cascade.gain": "swept"} if synapse is not None or "synapse" in roles else {}
    searched = [(each, "tuned") for each in tuned] + ([(question.unknown, "solved for")] if question else [])
    for each, role in searched:
        if roles.setdefault(each.name, role) != role:
            raise InputError(f"{each.name} is both {role} and {roles[each.name]}. Do one of the two.")
        circuit = each.added_to(circuit)
    return Points.of(circuit, rods, synapse, vary, [each.name for each, _ in searched])


def _plan(
    points: Points,
    discriminator: Discriminator,
    effort: Effort,
    engine: str | None,
    dt: Value,
    tuned: tuple[Searched, ...],
    question: Question | None,
) -> Plan:
    """Look at every point before any work."""
    swept = [axis.name for axis in points.axes[1:] if axis.name != "synapse" or len(axis.values) > 1]
    survey = Survey(engine, unseen=dict.fromkeys(swept, ""))

    def look_at(circuit: Circuit) -> None:
        survey.add(circuit)
        if question:
            question.check(question.unknown.added_to(circuit), effort)

    digest, rate = points.check(look_at), discriminator.false_rate
    if rate is not None and rate * discriminator.window * max(points.axes[0].labels) >= 1:
        raise InputError("false_rate, times the rods, is more than one in every window. Lower it.")
    return Plan(points, digest, survey, discriminator, effort, survey.engine, checked_dt(dt), tuned, question)


def _run(plan: Plan, session: Session, redone: list[int]) -> tuple[SweepResult, bool]:
    """The result, and whether every point was finished."""
    rods = np.repeat(plan.points.axes[0].labels, len(plan.points) // plan.points.shape[0])
    outcomes = session.attempt(plan.procedures(), [plan.work(each) for each in rods], "points")

    errors = [each for each in outcomes if isinstance(each, BaseException)]
    if len(errors) == len(outcomes) and isinstance(errors[0], InputError | OSError):
        raise errors[0]
    if errors:
        message = f"{len(errors)} of {len(outcomes)} points failed, and their notes say why."
        warnings.warn(f"{message} Repeat the sweep to try them again.", RunWarning, stacklevel=3)
    rows = [e if isinstance(e, dict) else {"note": f"failed: {e!s:.300} ({type(e).__name__})"} for e in outcomes]
    for index in redone:
        rows[index]["note"] = "; ".join(filter(None, (rows[index]["note"], format1.REDONE)))
    return SweepResult._of(plan, rows), not errors
