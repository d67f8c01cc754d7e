"""Repeating a sweep from its result alone."""

import json
from collections.abc import Callable
from typing import Any

from ...circuit import Circuit
from ...circuit.names import describe
from ...errors import InputError
from ...files import opening_no_files
from ...measuring import Measurement
from ...results.decoding import UnstoredError, decoded_arguments
from ...results.stored import reading
from ..grid import CIRCUIT, Axis, Circuits, each_of
from . import older
from .dataset import NAMED_IN_FULL
from .result import SweepResult
from .selection import long_labels, text_of


def arguments_of(result: SweepResult, measurement: Measurement | Callable[..., Any] | None = None) -> dict[str, Any]:
    """Return the arguments with which `sweep` gives this result again. A `measurement` replaces the stored one."""
    with reading("the result"):
        settings = result.settings
        circuits = result.circuit
        first = next(iter(each_of(circuits).values()))
        vary = {name: _axis(result, name, first) for name in result._view.axes if name != CIRCUIT}
        if vary.get("synapse") in (["custom"], ["counter"]) or _is_each_circuits_own(vary.get("synapse"), circuits):
            del vary["synapse"]
        searches = {name: settings.get(name) for name in ("repeats", "tune", "minimize", "maximize", "solve")}
        return {
            "circuit": circuits,
            "vary": vary,
            "measurement": measurement or result._measurement or _measurement(result),
            "target": result._view.target(),
            **searches,
        }


def _is_each_circuits_own(synapses: list[Any] | Axis | None, circuits: Circuits) -> bool:
    """Return whether the axis of synapses only names the one that every circuit has anyway."""
    return all(synapses == [circuit.synapse] for circuit in each_of(circuits).values())


def _measurement(result: SweepResult) -> Measurement:
    """Return the measurement that a result holds. One with a user's function is refused."""
    if "measurement" not in result.data.attrs:
        return older.measurement_in(result.settings)
    try:
        return decoded_arguments(json.loads(result.data.attrs["measurement"]))
    except UnstoredError as name:
        raise InputError(
            f"its measurement was given {name}, which a file cannot hold. Give that measurement again: "
            "measurement=FUNCTION in Python, or --measure FILE.py:FUNCTION."
        ) from None


def _axis(result: SweepResult, name: str, circuit: Circuit) -> list[Any] | Axis:
    """Return the values that an axis was swept over."""
    labels = long_labels(result.data, name) or [text_of(each) for each in result[name]]
    about = describe(name, circuit)
    if about.kind in NAMED_IN_FULL:
        separator = "+" if name == "synapse" else ", "
        return [each.split(separator) if separator in each else each for each in labels]
    written = result.data.attrs.get(f"values of {name}")
    if written is None:
        raise InputError(f"it names the files of {name}, but does not hold them. Sweep again, with those files.")
    with opening_no_files():
        return Axis(name, tuple(about.check(each, name) for each in json.loads(written)), tuple(labels))
