"""The sweep: error rates at every combination of some parameters."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..circuit import Circuit
from ..defaults import CAP, DURATION, PHOTONS
from ..detection import Discriminator, ErrorRates
from ..engines import load
from ..errors import InputError
from ..files import PathLike
from ..measuring import effort_of, setup_of
from ..scheduler import Session, scheduled
from ..units import Value
from .plan import Plan, row_of
from .points import Points
from .result import FILES, SweepResult
from .tuning import tunable


def sweep(
    circuit: Circuit | None = None,
    *,
    rods: Value = None,
    synapse: Value = None,
    vary: Mapping[str, Value] | None = None,
    tune: str | None = None,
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
    With `tune`, that parameter is first set for the fewest errors at each point, on other noise.

    Work runs on `jobs` cores, by default all, or on the Dask `client` or scheduler address. With `out`, the
    result is saved in that folder, and the same call goes on from where an interrupted one stopped.
    """
    circuit, discriminator = Circuit() if circuit is None else circuit, discriminator or Discriminator()
    if not isinstance(circuit, Circuit) or not isinstance(discriminator, Discriminator):
        raise InputError("sweep takes a Circuit and a Discriminator, as in sweep(Circuit(), rods=[1, 4]).")
    effort = effort_of(duration, photons, precision, cap)
    if tune is not None:
        circuit = tunable(circuit, tune)
        if tune in (vary or {}) or (tune == "cascade.gain" and synapse is not None):
            raise InputError(f"{tune} is both tuned and swept. Do one of the two.")
    points = Points.of(circuit, rods, synapse, vary or {})
    setup = setup_of(circuit, discriminator, engine, dt)
    plan = Plan(points, points.check(), discriminator, effort, setup.engine, setup.dt, tune, seed=0)

    rate = discriminator.false_rate
    if rate is not None and rate * discriminator.window * max(points.axes[0].labels) >= 1:
        raise InputError("false_rate, times the rods, is more than one in every window. Lower it.")
    if setup.engine == "brian2" and setup.dt is not None:
        for each in points:
            load(setup.engine).checked_step(each, setup.dt)

    where = {"jobs": jobs, "client": client, "out": out, "progress": progress}
    with scheduled("sweep", plan.settings(), seed, **where, files=FILES, settings_of=_saved_settings) as session:
        if session.finished and session.folder:
            warnings.warn(f"{out} holds this sweep already, so nothing was simulated or overwritten.", stacklevel=2)
            finished = SweepResult.load(session.folder)
            finished._write(session.folder, [name for name in FILES if not (session.folder / name).exists()])
            return finished
        result, whole = _run(replace(plan, seed=session.seed), session)
        if session.folder:
            result._write(session.folder, FILES)
        if whole:
            session.clear()
        return result


def _saved_settings(folder: Path) -> dict[str, Any]:
    return SweepResult.load(folder).settings


def _run(plan: Plan, session: Session) -> tuple[SweepResult, bool]:
    """The result, and whether every point was finished."""
    rods = np.repeat(plan.points.axes[0].labels, len(plan.points) // plan.points.shape[0])
    work = [plan.effort.work(each) * (25 if plan.tuned else 1) for each in rods]
    outcomes = session.attempt(plan.procedures(), work, "points")

    errors = [each for each in outcomes if isinstance(each, Exception)]
    if len(errors) == len(outcomes) and isinstance(errors[0], InputError | OSError):
        raise errors[0]
    if errors:
        message = f"{len(errors)} of {len(outcomes)} points failed, and their notes say why."
        warnings.warn(f"{message} Repeat the sweep to try them again.", stacklevel=3)
    rows = [
        row_of(ErrorRates(note=f"failed: {e!s:.300} ({type(e).__name__})")) if isinstance(e, Exception) else e
        for e in outcomes
    ]
    return SweepResult._of(plan, rows), not errors
