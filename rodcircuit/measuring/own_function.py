"""A user's function as a measurement: one job, and the numbers in what it returns."""

import json
import threading
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..caught import catching
from ..circuit import Circuit
from ..equations.dimensions import unit_of
from ..errors import InputError
from ..results import Estimate, Number, Numbers, Result
from ..scheduler import Arrays, Job, Procedure, result_of
from ..units import brian2, numbers_and_unit
from .measurement import Measurement
from .outcome import Outcome
from .plan import Seed

_SYMBOLS = {"1": "", "volt": "V", "amp": "A", "second": "s", "hertz": "Hz", "siemens": "S", "farad": "F", "metre": "m"}
_GIVE = "Return a number, or a dict of numbers and arrays."


@dataclass(frozen=True)
class OwnFunction:
    """A user's function with its circuit, which a study runs as it does the `Plan` of one of the package's own."""

    measurement: Measurement
    circuit: Circuit

    work = 1.0

    def outcome(self, seed: Seed) -> Procedure[Outcome]:
        """Call the function on a worker, with a whole number for its seed."""
        (word,) = np.random.SeedSequence(seed).generate_state(1).tolist()
        return result_of(_FunctionCall(self.measurement, self.circuit, word))


@dataclass(frozen=True)
class _FunctionCall(Job):
    """One call of a user's function. Its outcome travels as JSON in an array of bytes, as a checkpoint needs."""

    measurement: Measurement
    circuit: Circuit
    seed: int

    chunks = (0,)
    work = 1.0

    def perform(self, chunk: int, stop: threading.Event) -> Arrays:
        with catching() as caught:
            returned = self.measurement(self.circuit, self.seed)
        outcome = outcome_of(returned, self.measurement.name)
        outcome.warnings = caught
        outcome.notes = list(dict.fromkeys([*outcome.notes, *(each.text for each in caught)]))
        return {"outcome": np.frombuffer(json.dumps(outcome.plain()).encode(), np.uint8)}

    def result(self, total: Arrays) -> Outcome:
        return Outcome.from_plain(json.loads(total["outcome"].tobytes()))


def outcome_of(returned: Any, function: str) -> Outcome:
    """Read what a function returned. A lone number takes the function's name, or "result" if that is no name."""
    if isinstance(returned, Result):
        return Outcome.of(returned)
    if isinstance(returned, pd.Series) and all(isinstance(name, str) for name in returned.index):
        returned = returned.to_dict()
    elif isinstance(returned, tuple) and hasattr(returned, "_asdict"):
        returned = returned._asdict()
    elif not isinstance(returned, Mapping):
        returned = {function if function.isidentifier() else "result": returned}

    values = dict(returned)
    note = values.pop("note") if isinstance(values.get("note"), str) else ""
    numbers: Numbers = {}
    for name, value in values.items():
        if not (isinstance(name, str) and name.isprintable() and name.strip(" .") and "/" not in name):
            raise InputError(f"{function} returned a number named {name!r:.40}. Give it a name of text with no slash.")
        numbers |= _declared(name, value, function)
    if not numbers:
        raise InputError(f"{function} returned no number. {_GIVE}")
    return Outcome.of_numbers(_with_intervals(numbers), (), [note] if note else [], [])


def _declared(name: str, value: Any, function: str) -> Numbers:
    """Declare one value, in SI if it has a unit. A labelled array brings the values of its dimensions too."""
    if isinstance(value, Estimate):
        return {name: Number.of(value, "", "")}
    if isinstance(value, xr.DataArray):
        value = value.squeeze()
    numbers, given_unit = numbers_and_unit(value, name) if value is not None else (np.array(None), None)
    if numbers.dtype.kind not in "biuf":
        raise InputError(f"{function} returned {value!r:.40} for {name}, which is no number. {_GIVE}")
    numbers = np.ma.filled(numbers.astype(float), np.nan)
    unit = ""
    if given_unit is not None:
        numbers = numbers * float(given_unit)
        unit = unit_of(brian2.get_dimensions(given_unit))
        unit = _SYMBOLS.get(unit, unit)

    if not isinstance(value, xr.DataArray):
        along = tuple(f"{name}_index{axis + 1 if axis else ''}" for axis in range(numbers.ndim))
        return {name: Number(numbers, unit, along=along)}
    along = tuple(map(str, value.dims))
    declared = {
        dimension: Number(value[dimension].values, value[dimension].attrs.get("units", ""), along=(dimension,))
        for dimension in along
        if dimension in value.coords
    }
    return declared | {name: Number(numbers, unit or value.attrs.get("units", ""), along=along)}


def _with_intervals(numbers: Numbers) -> Numbers:
    """Take `NAME_low` and `NAME_high` as the interval of `NAME`."""
    joined = dict(numbers)
    for name, number in numbers.items():
        ends = [numbers[end] for end in (f"{name}_low", f"{name}_high") if end in numbers]
        alike = [end for end in ends if end.unit == number.unit and np.shape(end.value) == np.shape(number.value)]
        if len(alike) == 2:
            low, high = alike
            joined[name] = number._replace(low=low.value, high=high.value)
            del joined[f"{name}_low"], joined[f"{name}_high"]
    return joined
