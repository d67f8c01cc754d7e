"""Arguments and results as the plain data of `result.json`. `decoding` reads it back.

What JSON lacks is an object with a "type" and named fields. A storable class gives its fields in `_stored` if it has
that method, and otherwise they are those of its dataclass or named tuple.
"""

import dataclasses
import math
import os
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..circuit import Circuit
from ..errors import InputError
from ..units import brian2, numbers_and_unit
from .catalogue import is_storable
from .named_files import with_contents

TYPE = "type"

Typed = tuple[str, dict[str, Any]]  # the name of a type, and its fields


def encoded(value: Any) -> Any:
    """Return data for strict JSON. Of what a file cannot hold, such as a user's function, only the name is kept."""
    if typed := _typed(value):
        name, held = typed
        return {TYPE: name} | {field: encoded(each) for field, each in held.items()}
    if isinstance(value, np.generic):
        value = value.item()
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
    if callable(value) and hasattr(value, "__name__"):
        return {TYPE: "unstored", "name": f"the function {value.__name__}"}
    return {TYPE: "unstored", "name": f"{value!r:.60}"}


def encoded_arguments(arguments: Any) -> Any:
    """Return a call's arguments as `encoded` does, with the contents of any file that they give to a parameter."""
    return with_contents(encoded(arguments))


def fields_of(value: Any) -> dict[str, Any]:
    """Return the fields of a dataclass or a named tuple, by name."""
    if isinstance(value, tuple):
        return value._asdict()  # type: ignore[attr-defined]
    return {each.name: getattr(value, each.name) for each in dataclasses.fields(value)}


def frame_fields(frame: pd.DataFrame) -> dict[str, Any]:
    """Return the fields that a data frame is stored by."""
    index = {frame.index.name: frame.index.to_numpy()} if frame.index.name else {}
    return {"index": index, "columns": {name: frame[name].to_numpy() for name in frame}, "attrs": frame.attrs}


def _typed(value: Any) -> Typed | None:
    """Return the type's name and the fields of a value that is stored by them, or None for any other value."""
    if isinstance(value, Circuit):
        return "Circuit", {"toml": value.to_toml()}
    if is_storable(type(value)):
        fields = value._stored() if hasattr(type(value), "_stored") else fields_of(value)
        return type(value).__name__, fields
    if isinstance(value, pd.DataFrame):
        return "DataFrame", frame_fields(value)
    if isinstance(value, slice):
        return "slice", {"start": value.start, "stop": value.stop}
    if is_storable(value):
        return "function", {"name": value.__name__}
    return _array_or_quantity(value)


def _array_or_quantity(value: Any) -> Typed | None:
    """Return the type's name and the fields of an array or of any library's quantity, or else None."""
    if isinstance(value, np.generic) or not (hasattr(value, "__array__") or hasattr(value, "magnitude")):
        return None
    try:
        numbers, unit = numbers_and_unit(value, "")
    except InputError:
        return None
    if unit is not None:
        powers = [float(each) for each in brian2.get_dimensions(unit)._dims]
        return "quantity", {"si": numbers * float(unit), "powers": powers}
    if np.ma.is_masked(numbers) or numbers.dtype.kind not in "biufUO":
        return None
    values = numbers.ravel().tolist()
    if numbers.dtype.kind == "f":
        values = [each if math.isfinite(each) else str(each) for each in values]
    dtype = "str" if numbers.dtype.kind == "U" else numbers.dtype.name
    return "array", {"dtype": dtype, "shape": list(numbers.shape), "values": values}
