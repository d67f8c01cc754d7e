"""The sweep: any measurement at every combination of some circuits and parameters."""

import warnings
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from ...caught import Caught, routing
from ...circuit import Circuit
from ...defaults import CAP, DURATION, PHOTONS
from ...detection import Discriminator
from ...engines.run import checked_seed
from ...errors import InputError, ModelWarning, RunWarning
from ...files import PathLike
from ...measuring.measurement import Measurement, checked_measurement
from ...measuring.outcome import Outcome
from ...results.catalogue import storable
from ...results.stored import FILE
from ...scheduler import Session, scheduled
from ...shared_arguments import Cluster, with_shared_arguments
from ...units import Value, whole
from ..grid import Grid, checked_circuits
from ..search.searched import Searches
from ..search.solving import TargetValue
from ..search.tuning import Goal
from . import older
from .dataset import dataset_of
from .design import Design, Row
from .folder import result_in, taken_over
from .method import Method
from .result import SweepResult
from .view import FAILED, View

MOST_REPEATS = 10_000
POINTS_NAMED = 3  # in one warning
_DEFAULT_OPTIONS = {"duration": DURATION, "photons": PHOTONS, "cap": CAP}  # the other options default to None


@storable
@with_shared_arguments
def sweep(
    circuit: Circuit | Mapping[str, Circuit] | None = None,
    *,
    rods: Value = None,
    synapse: Value = None,
    vary: Mapping[str, Value] | None = None,
    measurement: Measurement | Callable[..., Any] | str | None = None,
    repeats: int | None = None,
    tune: Searches = None,
    minimize: str | None = None,
    maximize: str | None = None,
    solve: Searches = None,
    target: TargetValue = None,
    duration: Value = DURATION,
    photons: int = PHOTONS,
    precision: float | None = None,
    cap: Value = CAP,
    discriminator: Discriminator | None = None,
    engine: str | None = None,
    dt: Value = None,
    seed: int | None = None,
    jobs: int | None = None,
    client: Cluster = None,
    out: PathLike | None = None,
    progress: bool = True,
) -> SweepResult:
    """Make a measurement at every combination of some circuits and parameters.

    What is not swept keeps the circuit's value. A point that fails has a note, and costs no other point.

    Parameters
    ----------
    circuit : Circuit, or dict of them by name, optional
        By default it is van Rossum & Smith's. Named circuits are the axis `circuit`.
    rods : int or list of int, optional
        Numbers of rods that converge on the cell.
    synapse : str or list of str, optional
        "linear", "threshold" or both.
    vary : dict, optional
        Lists of values by dotted name. Text such as "40Hz:160Hz:4" stands for evenly spaced values.
    measurement : Measurement, function or str, default `error_rates`
        One of the package's, or a function of your own that takes a circuit and returns a number, or a dict of
        numbers and arrays. Yours gets a `seed` if it takes one.
    repeats : int, optional
        How often to measure each circuit, on independent seeds. The result is the mean, with a 95% interval.
    tune : str, list of str or dict, optional
        Parameters that are first set at their best, at each point. A name takes a range as "NAME=LOW:HIGH" or
        `{"NAME": (LOW, HIGH)}`, and three values or more are tried as a list. A threshold needs no range.
    minimize, maximize : str, optional
        The result that says what is best. For error rates it is by default the fewest errors.
    solve : str or dict, optional
        One parameter, with or without a range, that is set so that a result meets `target`.
    target : dict, str or quantity, optional
        A result and its value, as `{"half_flash": 2}` or "half_flash=2". For error rates, a lone rate is that of the
        false positives for each rod.
    duration : time, default "3600 s"
        Darkness to simulate at each point. This and the next four, with `engine` and `dt`, are handed on to the
        measurement if you give them.
    photons : int, default 1000
        Trials of one photon at each point.
    precision : float, optional
        Go on until both ends of the 95% interval are within this fraction of the result. With `solve`, that is the
        solved value.
    cap : time, default "30 days"
        The most that is simulated at one point for a `precision`.
    discriminator : Discriminator, optional
        What decides whether a photon has arrived. By default its criterion misses half of the photons.

    Returns
    -------
    SweepResult
        Each number and each curve of the measurement, with its 95% interval, by each swept name.

    Examples
    --------
    >>> result = sweep(rods=[1, 4], synapse=["linear", "threshold"], duration="200 s", photons=128, seed=1)
    >>> result["fp_per_s"].dims
    ('rods', 'synapse')
    >>> result.table().shape[0]
    4

    Any function of a circuit can be the measurement.

    >>> def vesicles_per_s(circuit):
    ...     return circuit.rods * circuit.si("release.rate")
    >>> result = sweep(rods=2, vary={"release.rate": ["40 Hz", "80 Hz"]}, measurement=vesicles_per_s, seed=1)
    >>> result.table()["vesicles_per_s"].tolist()
    [80.0, 160.0]
    """
    options = {"duration": duration, "photons": photons, "precision": precision, "cap": cap}
    options |= {"discriminator": discriminator, "engine": engine, "dt": dt}
    method = Method.of(
        _with_options(checked_measurement(measurement), options),
        None if repeats is None else whole(repeats, "repeats", 2, MOST_REPEATS),
        Goal.of(minimize, maximize),
    )
    seed = None if seed is None else checked_seed(seed)
    circuits = checked_circuits(Circuit() if circuit is None else circuit)
    vary = {} if vary is None else vary
    design = Design.checked(
        circuits, method, rods=rods, synapse=synapse, vary=vary, tune=tune, solve=solve, target=target
    )
    redone: list[int] = []
    if out is not None:
        design, redone = taken_over(design, out, seed)
    design.check_step()
    for remark in design.survey.remarks:
        warnings.warn(f"{remark}.", ModelWarning, stacklevel=2)
    warned_early = _warn_at_points(design.grid, design.survey.warnings)

    files = (*View.kind_of(method.measurement.name if method.is_ours else "").FILES, FILE)
    where: dict[str, Any] = {"jobs": jobs, "client": client, "out": out, "progress": progress}
    in_folder: dict[str, Any] = {"files": files, "result_in": result_in, "own_code": design.code.names}
    with scheduled("sweep", design.settings(), seed, **where, **in_folder) as session:
        if session.finished and session.folder:
            result = SweepResult.load(session.folder)
            result._write(session.folder, only_missing=True)
            return result
        design = replace(design, seed=session.seed)
        outcomes, failed = _outcomes(design, session, redone)
        result = SweepResult(dataset_of(design, outcomes))
        result._measurement = method.measurement
        if session.folder:
            result._write(session.folder)
        if not failed:
            session.clear()

    # Only now, since a filter may turn a warning into an error, and that must not lose the result.
    all_warnings = [
        [*early, *outcome.warnings] for early, outcome in zip(design.survey.warnings, outcomes, strict=True)
    ]
    _warn_at_points(design.grid, all_warnings, but_for=warned_early)
    if failed:
        message = f"{len(failed)} of {len(outcomes)} points failed ({_points_text(design.grid, failed)})"
        warnings.warn(f"{message}, and their notes say why. Repeat the sweep to try them again.", RunWarning, 2)
    return result


def _with_options(measurement: Measurement, options: Mapping[str, Any]) -> Measurement:
    """Hand on to the measurement those of the sweep's options that the user has given."""
    given = {name: value for name, value in options.items() if not _is_default(name, value)}
    if twice := sorted(given.keys() & measurement.options.keys()):
        raise InputError(f"{twice[0]} is given to both the sweep and its Measurement. Give it once.")
    return measurement._with_options(**given)


def _is_default(name: str, value: Any) -> bool:
    """Return whether an option is at its default. The types are compared first, since a value may be a quantity."""
    default = _DEFAULT_OPTIONS.get(name)
    return type(value) is type(default) and value == default


def _outcomes(design: Design, session: Session, redone: Sequence[int]) -> tuple[list[Outcome], list[int]]:
    """Run every point, and return their outcomes and the points that failed."""
    with routing():
        rows = session.attempt(design.procedures(), design.work(), "points", design.state)
    errors = {point: row for point, row in enumerate(rows) if isinstance(row, BaseException)}
    have_all_failed = len(errors) == len(rows)
    if have_all_failed and isinstance(errors[0], InputError | OSError):
        if isinstance(errors[0], InputError) and session.is_new:
            session.clear()  # the call must change, and this work would only get the mended one refused
        raise errors[0]

    outcomes = _outcomes_of_rows(design, rows)
    for point, outcome in enumerate(outcomes):
        if point in redone:
            outcome.notes.append(older.REDONE)
    if have_all_failed and not outcomes[0].main:
        name = design.method.measurement.name
        raise InputError(f"{name} failed at every point: {_error_text(errors[0])}. Mend it.") from errors[0]
    return outcomes, list(errors)


def _outcomes_of_rows(design: Design, rows: Sequence[Row | Exception]) -> list[Outcome]:
    """Return each point's outcome, from its row, from a row of an older format, or from the error that it gave."""
    # Circuits are slow to build again, and only a failed point or an older row needs its own.
    unusual = {point for point, row in enumerate(rows) if isinstance(row, BaseException) or "numbers" not in row}
    circuits = {point: circuit for point, circuit in enumerate(design.grid) if point in unusual} if unusual else {}
    outcomes = []
    for point, row in enumerate(rows):
        if isinstance(row, BaseException):
            outcome = design.method.unmeasured(circuits[point])
            outcome.numbers = design.searched_numbers({}) | outcome.numbers
            outcome.notes = [f"{FAILED} {_error_text(row)}"]
        elif "numbers" in row:
            outcome = Outcome.from_plain(row)
        else:
            outcome = design.method.from_older_row(row, circuits[point])
            outcome.numbers = design.searched_numbers(row) | outcome.numbers
        outcomes.append(outcome)
    return outcomes


def _error_text(error: BaseException) -> str:
    return f"{error!s:.300} ({type(error).__name__})"


def _warn_at_points(
    grid: Grid, by_point: Sequence[Sequence[Caught]], but_for: Mapping[Caught, list[int]] | None = None
) -> dict[Caught, list[int]]:
    """Give each different warning once, with the points that it came from, and return those points by warning.

    `but_for` is what an earlier call returned. A warning that has come from no other point since is not given again.
    """
    points: dict[Caught, list[int]] = defaultdict(list)
    for point, caught in enumerate(by_point):
        for each in dict.fromkeys(caught):
            points[each].append(point)
    for each, where in points.items():
        if (but_for or {}).get(each) != where:
            # The points come last, since a filter goes by the start of the text.
            each._replace(text=f"{each.text} ({_points_text(grid, where)})").warn(stacklevel=3)
    return points


def _points_text(grid: Grid, points: Sequence[int]) -> str:
    """Return the text that names the first few of these points, and counts the rest."""
    named = "at " + "; ".join(grid.label(point) for point in points[:POINTS_NAMED])
    others = len(points) - POINTS_NAMED
    return f"{named}; and {others} more" if others > 0 else named
