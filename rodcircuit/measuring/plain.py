"""Arguments and results as the plain data of `result.json`. `results/decoding.py` reads it back.

What JSON lacks is an object with a "type" and named fields. One of our own classes gives its fields in `_stored`:
they are its public arguments, so that its inner layout is free to change.
"""

import math
import os
import sys
from collections.abc import Mapping
from dataclasses import fields
from types import FunctionType
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..circuit import Circuit
from ..detection import Discriminator
from ..errors import InputError
from ..units import brian2, numbers_and_unit

TYPE = "type"
PACKAGE = __name__.partition(".")[0]


def encoded(value: Any) -> Any:
    """Data for strict JSON. Of what a file cannot hold, such as a user's function, only the name is kept."""
    if typed := _of_ours(value) or _labelled(value) or _numbers(value):
        name, held = typed
        return {TYPE: name} | {field: encoded(each) for field, each in held.items()}
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float) and not math.isfinite(value):
        return {TYPE: "float", "text": str(value)}
    if value is None or isinstance(value, int | float | str):
        return value
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, list | range):
        return [encoded(each) for each in value]
    if isinstance(value, tuple):
        return {TYPE: "tuple", "items": encoded(list(value))}
    if isinstance(value, Mapping):
        if TYPE not in value and all(isinstance(name, str) for name in value):
            return {name: encoded(each) for name, each in value.items()}
        return {TYPE: "mapping", "items": encoded([list(pair) for pair in value.items()])}
    return {TYPE: "unstored", "name": f"the function {value.__name__}" if _is_named(value) else f"{value!r:.60}"}


def is_ours(thing: Any) -> bool:
    """Whether a class or function is the package's own, and no subclass or wrapper that has taken its name."""
    if not isinstance(thing, type | FunctionType) or (thing.__module__ or "").partition(".")[0] != PACKAGE:
        return False
    return getattr(sys.modules.get(thing.__module__), thing.__name__, None) is thing


def public_fields(value: Any) -> dict[str, Any]:
    """Those of a dataclass, by name."""
    return {each.name: getattr(value, each.name) for each in fields(value) if not each.name.startswith("_")}


Typed = tuple[str, dict[str, Any]] | None  # the name of a type and its fields, if the value is of that kind


def _is_named(value: Any) -> bool:
    return callable(value) and hasattr(value, "__name__")


def _of_ours(value: Any) -> Typed:
    if isinstance(value, Circuit):
        return "Circuit", {"toml": value.to_toml()}
    if type(value) is Discriminator:
        return "Discriminator", public_fields(value)
    if is_ours(type(value)) and hasattr(type(value), "_stored"):
        return type(value).__name__, value._stored()
    return ("function", {"name": value.__name__}) if is_ours(value) else None


def _labelled(value: Any) -> Typed:
    if isinstance(value, pd.DataFrame):
        index = {value.index.name: value.index.to_numpy()} if value.index.name else {}
        held = {"index": index, "columns": {name: value[name].to_numpy() for name in value}, "attrs": value.attrs}
        return "Table" if is_ours(type(value)) else "DataFrame", held
    if isinstance(value, xr.Dataset):
        return "Responses", {"variables": _each(value.data_vars), "coords": _each(value.coords), "attrs": value.attrs}
    return None


def _each(variables: Mapping[Any, xr.DataArray]) -> dict[str, Any]:
    return {name: {"dims": list(x.dims), "values": x.values, "attrs": x.attrs} for name, x in variables.items()}


def _numbers(value: Any) -> Typed:
    """An array, or a quantity of any library."""
    if isinstance(value, np.generic) or not (hasattr(value, "__array__") or hasattr(value, "magnitude")):
        return None
    try:
        numbers, unit = numbers_and_unit(value, "")
    except InputError:
        return None
    if unit is not None:
        si = numbers * float(unit)
        return "quantity", {"si": si, "powers": [float(each) for each in brian2.get_dimensions(unit)._dims]}
    if np.ma.is_masked(numbers) or numbers.dtype.kind not in "biufUO":
        return None
    values = numbers.ravel().tolist()
    if numbers.dtype.kind == "f":
        values = [each if math.isfinite(each) else str(each) for each in values]
    dtype = "str" if numbers.dtype.kind == "U" else numbers.dtype.name
    return "array", {"dtype": dtype, "shape": list(numbers.shape), "values": values}
