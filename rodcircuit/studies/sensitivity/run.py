"""Which parameters move a result: log-log slopes, with the same noise on both sides of each difference."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ...circuit import Circuit
from ...circuit.names import describe
from ...circuit.own import START
from ...circuit.rules import why_idle
from ...defaults import REPEATS, STEP
from ...errors import InputError
from ...files import PathLike
from ...jackknife import jackknife
from ...measuring import setup_of
from ...measuring.calls import Call
from ...measuring.fingerprint import fingerprint, state_of
from ...measuring.measurement import Measurement, checked_measurement
from ...results.catalogue import storable
from ...scheduler import Procedure, Session
from ...units import in_unit, scalar, whole
from ..readings import Measure, Pick, Reading, seeds
from .result import Sensitivity


@storable
def sensitivity(
    circuit: Circuit,
    parameters: str | Sequence[str] | None = None,
    *,
    measurement: Measurement | Callable[..., Any] | None = None,
    result: Pick = "fp_per_s",
    step: float = STEP,
    repeats: int = REPEATS,
    seed: int | None = None,
    jobs: int | None = None,
    client: Any = None,
    out: PathLike | None = None,
    progress: bool = True,
) -> Sensitivity:
    """Rank parameters by how much they move a result.

    Parameters
    ----------
    circuit : Circuit
    parameters : str or list of str, optional
        Dotted names. By default they are all that can be scaled.
    measurement : Measurement or function, default `error_rates`
    result : str or function, default "fp_per_s"
        The number to read from the measurement, as for a fit's `Target`.
    step : float, default 0.1
        Each parameter is multiplied and divided by 1 + `step`, in all rods at once.
    repeats : int, default 8
        Both circuits are measured on the same noises, this many, whose scatter gives the interval.
    seed : int, optional
        By default it is the folder's, or else a fresh one.
    jobs, client, out, progress : optional
        Where to run and where to save, as for `sweep`.

    Returns
    -------
    Sensitivity
    """
    call = Call.of(sensitivity, locals())
    setup_of(circuit)
    checked = checked_measurement(measurement)
    reading = Reading(result)
    factor = 1 + scalar(step, "", "step", 1e-4, 1)
    repeats = whole(repeats, "repeats", 3, 1000)
    names, notes = _chosen(circuit, parameters)

    def rank(session: Session) -> Sensitivity:
        def measured(name: str | None, by: float) -> Procedure[dict[str, Any]]:
            scaled = _scaled(circuit, name, by) if name else circuit
            found = yield [Measure(checked, scaled, each, (reading,)) for each in seeds(session.seed, repeats)]
            return {"results": np.ravel(found).tolist()}

        session.expect(repeats * (1 + 2 * len(names)))
        (own,) = session.run([measured(None, 1)], label=reading.name)
        centre = np.array(own["results"])
        if not (np.isfinite(centre).all() and centre.mean()):
            raise InputError(
                f"{reading.name} is {centre.mean():g} for this circuit, which has no logarithm. "
                "Simulate for longer, or choose another result."
            )
        changes = [(name, by) for name in names for by in (1 / factor, factor)]
        watch = partial(state_of, circuit, checked, result)
        sides = session.attempt((measured(*each) for each in changes), [repeats] * len(changes), "circuits", watch)
        rows = [
            _about(circuit, name) | _slope(centre, sides[2 * k : 2 * k + 2], factor) for k, name in enumerate(names)
        ]
        table = pd.DataFrame(rows, pd.Index(names, name="parameter"))
        table = table.sort_values("slope", key=abs, ascending=False, kind="stable")
        return Sensitivity(table, reading.name, float(centre.mean()), notes + _doubts(table), session.seed)

    settings = {"circuit": str(circuit.digest), "parameters": names, "step": factor, "repeats": repeats}
    settings["measurement"] = fingerprint((checked, result))
    return call.run("sensitivity", settings, Sensitivity, rank)


def _chosen(circuit: Circuit, given: Any) -> tuple[list[str], tuple[str, ...]]:
    """The names to try, and a note on those that the default leaves out."""
    if given is None:
        numbers = (name for name, about, _ in circuit.items() if about.kind == "number")
        every = [name for name in numbers if not name.startswith(f"{START}.")]
        active = [name for name in dict.fromkeys(every) if circuit[name] is not None and not why_idle(circuit, name)]
        fixed = [name for name in active if not _scalable(circuit, name)]
        note = f"Left out, since 0 and infinity cannot be scaled: {', '.join(fixed)}."
        return [name for name in active if name not in fixed], (note,) if fixed else ()
    names = [given] if isinstance(given, str) else given
    if not (isinstance(names, list | tuple) and names and all(isinstance(name, str) for name in names)):
        raise InputError(f"parameters is {given!r:.60}. Give dotted names, as in ['rod.noise', 'release.rate'].")
    for name in names:
        if describe(name, circuit).kind != "number" or name == "synapse":
            raise InputError(f"{name} is not continuous, so it has no slope. Sweep it.")
        if circuit[name] is None or not _scalable(circuit, name):
            raise InputError(f"{name} is 0, infinite or not set, so it cannot be scaled. Set it, or sweep it.")
        if why := why_idle(circuit, name):
            raise InputError(f"{name} has no effect, since {why}. Leave it out.")
    return list(dict.fromkeys(names)), ()


def _doubts(table: pd.DataFrame) -> tuple[str, ...]:
    """A slope that is lost in noise may still be steep, and then its rank means little."""
    reach = np.maximum(-table["low"], table["high"])
    count = ((table["low"] < 0) & (table["high"] > 0) & (reach > table["slope"].abs().max() / 4)).sum()
    note = f"Noise hides the sign and the rank of {count} of the slopes. Simulate for longer, or give a larger step."
    return (note,) if count else ()


def _si(circuit: Circuit, name: str) -> np.ndarray:
    return np.asarray(circuit[name], float)


def _scalable(circuit: Circuit, name: str) -> bool:
    return bool(_si(circuit, name).any() and np.isfinite(_si(circuit, name)).all())


def _scaled(circuit: Circuit, name: str, factor: float) -> Circuit:
    return circuit.with_values({name: circuit[name] * factor})


def _about(circuit: Circuit, name: str) -> dict[str, Any]:
    unit = describe(name, circuit).unit
    return {"value": in_unit(_si(circuit, name).mean(), unit), "unit": unit}


def _slope(centre: np.ndarray, sides: Sequence[Any], factor: float) -> dict[str, Any]:
    """From the results below and above. The circuit itself stands in for one side that has no logarithm."""
    for side in sides:
        if isinstance(side, Exception) and not isinstance(side, InputError):
            raise side
    below, above = (np.array(np.nan if isinstance(each, Exception) else each["results"]) for each in sides)
    usable = [bool(each.mean() / centre.mean() > 0 and np.isfinite(each).all()) for each in (below, above)]
    if not any(usable):
        return {"slope": np.nan, "low": np.nan, "high": np.nan, "note": "no result on either side"}
    groups = {"below": below if usable[0] else centre, "above": above if usable[1] else centre}
    slope, half = jackknife(lambda sums: np.log(sums["above"] / sums["below"]) / (sum(usable) * np.log(factor)), groups)
    notes = []
    if not all(usable):
        notes.append(f"one-sided: no result {'above' if usable[0] else 'below'}")
    if np.isnan(half):
        notes.append("no interval, since it rests on one noise: simulate for longer")
    note = "; ".join(notes)
    return {"slope": float(slope), "low": float(slope - half), "high": float(slope + half), "note": note}
