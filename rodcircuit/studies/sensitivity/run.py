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
from ...shared_arguments import Cluster, with_shared_arguments
from ...units import in_unit, scalar, whole
from ..readings import Measure, Pick, Reading, seeds
from .result import Sensitivity

Measured = dict[str, Any] | Exception  # one circuit's "results" on each seed, or the error that it gave


@storable
@with_shared_arguments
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
    client: Cluster = None,
    out: PathLike | None = None,
    progress: bool = True,
) -> Sensitivity:
    """Rank parameters by how much they move a result.

    Parameters
    ----------
    circuit : Circuit
        The slopes are taken at its values.
    parameters : str or list of str, optional
        Dotted names. By default they are all that have an effect and can be scaled.
    measurement : Measurement or function, default `error_rates`
        What to measure on each circuit.
    result : str, function or None, default "fp_per_s"
        The number to read from the measurement, as for a fit's `Target`. None is for a measurement that returns
        one number.
    step : float, default 0.1
        Each parameter is multiplied and divided by 1 + `step`, in all rods at once.
    repeats : int, default 8
        How many independent seeds every circuit is measured on. All circuits get the same ones, and the scatter
        between seeds gives the interval.

    Returns
    -------
    Sensitivity
        Each parameter's log-log slope, with its 95% interval.

    Examples
    --------
    A formula stands in for a simulation here. A variance goes as the square of the noise.

    >>> def variance(circuit):
    ...     return circuit.si("rod.noise") ** 2
    >>> found = sensitivity(Circuit(1), ["release.rate", "rod.noise"], measurement=variance, result=None, seed=1)
    >>> found.table["slope"].round(3).to_dict()
    {'rod.noise': 2.0, 'release.rate': 0.0}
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
        data_digest = partial(state_of, circuit, checked, result)
        procedures = (measured(name, by) for name, by in changes)
        sides = session.attempt(procedures, [repeats] * len(changes), "circuits", data_digest)
        rows = [
            _value_and_unit(circuit, name) | _slope(centre, below, above, factor)
            for name, below, above in zip(names, sides[0::2], sides[1::2], strict=True)
        ]
        table = pd.DataFrame(rows, pd.Index(names, name="parameter"))
        table = table.sort_values("slope", key=abs, ascending=False, kind="stable")
        return Sensitivity(table, reading.name, float(centre.mean()), notes + _noise_notes(table), session.seed)

    settings = {"circuit": str(circuit.digest), "parameters": names, "step": factor, "repeats": repeats}
    settings["measurement"] = fingerprint((checked, result))
    return call.run("sensitivity", settings, Sensitivity, rank)


def _chosen(circuit: Circuit, given: str | Sequence[str] | None) -> tuple[list[str], tuple[str, ...]]:
    """Return the names to try, and a note on any that the default leaves out."""
    if given is not None:
        return _checked_names(circuit, given), ()
    continuous = [name for name, about, _ in circuit.items() if about.kind == "number"]
    parameters = [name for name in dict.fromkeys(continuous) if not name.startswith(f"{START}.")]
    active = [name for name in parameters if circuit[name] is not None and not why_idle(circuit, name)]
    fixed = [name for name in active if not _scalable(circuit, name)]
    if not fixed:
        return active, ()
    note = f"Left out, since 0 and infinity cannot be scaled: {', '.join(fixed)}."
    return [name for name in active if name not in fixed], (note,)


def _checked_names(circuit: Circuit, given: str | Sequence[str]) -> list[str]:
    """Return the user's names, each once. One that can have no slope is refused."""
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
    return list(dict.fromkeys(names))


def _noise_notes(table: pd.DataFrame) -> tuple[str, ...]:
    """Return a note if some slopes are lost in noise and yet may be steep, since their rank then means little."""
    includes_zero = (table["low"] < 0) & (table["high"] > 0)
    may_be_steep = np.maximum(-table["low"], table["high"]) > table["slope"].abs().max() / 4
    count = (includes_zero & may_be_steep).sum()
    note = f"Noise hides the sign and the rank of {count} of the slopes. Simulate for longer, or give a larger step."
    return (note,) if count else ()


def _si(circuit: Circuit, name: str) -> np.ndarray:
    return np.asarray(circuit[name], float)


def _scalable(circuit: Circuit, name: str) -> bool:
    """Return whether a parameter is finite in every rod, and not 0 in all."""
    return bool(_si(circuit, name).any() and np.isfinite(_si(circuit, name)).all())


def _scaled(circuit: Circuit, name: str, factor: float) -> Circuit:
    return circuit.with_values({name: circuit[name] * factor})


def _value_and_unit(circuit: Circuit, name: str) -> dict[str, Any]:
    """Return a parameter's mean over the rods and its unit, as two cells of the table."""
    unit = describe(name, circuit).unit
    return {"value": in_unit(_si(circuit, name).mean(), unit), "unit": unit}


def _slope(centre: np.ndarray, below: Measured, above: Measured, factor: float) -> dict[str, Any]:
    """Return the log-log slope, its interval and its note, from each seed's result at the circuit and to either side.

    The circuit itself stands in for one side whose results have no logarithm.
    """
    lower = _usable_results(below, centre)
    upper = _usable_results(above, centre)
    if lower is None and upper is None:
        return {"slope": np.nan, "low": np.nan, "high": np.nan, "note": "no result on either side"}
    is_one_sided = lower is None or upper is None
    log_step = np.log(factor) if is_one_sided else 2 * np.log(factor)
    groups = {"below": centre if lower is None else lower, "above": centre if upper is None else upper}
    slope, half = jackknife(lambda sums: np.log(sums["above"] / sums["below"]) / log_step, groups)

    notes = []
    if is_one_sided:
        notes.append(f"one-sided: no result {'above' if upper is None else 'below'}")
    if np.isnan(half):
        notes.append("no interval, since it rests on one noise: simulate for longer")
    return {"slope": float(slope), "low": float(slope - half), "high": float(slope + half), "note": "; ".join(notes)}


def _usable_results(side: Measured, centre: np.ndarray) -> np.ndarray | None:
    """Return one side's results, or None if its circuit was refused or their ratio to the centre has no logarithm."""
    if isinstance(side, InputError):
        return None
    if isinstance(side, Exception):
        raise side
    results = np.array(side["results"])
    if results.mean() / centre.mean() > 0 and np.isfinite(results).all():
        return results
    return None
