"""Reading the plain data of `result.json` back into values.

The names and their fields are the stored format: if a class changes, it must go on reading its old fields.
"""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..equations.dimensions import from_powers
from ..units import brian2
from . import catalogue
from .encoding import TYPE
from .named_files import refuse_paths, stored_circuit

Readers = Mapping[str, Callable[..., Any]]  # for each type's name, what makes its value from its fields


class UnstoredError(Exception):
    """An argument of which the file holds only the name."""


def decoded(data: Any, readers: Readers) -> Any:
    """Return the value that `encoded` made this data from. `readers` go before the usual ones."""
    if isinstance(data, list):
        return [decoded(each, readers) for each in data]
    if not isinstance(data, dict):
        return data
    fields = {name: decoded(each, readers) for name, each in data.items() if name != TYPE}
    if TYPE not in data:
        return fields
    reader = readers.get(data[TYPE]) or _VALUES.get(data[TYPE]) or reader_of(data[TYPE])
    return reader(**fields)


def decoded_arguments(data: Any) -> Any:
    """Return a call's arguments. One that the file could not hold raises UnstoredError."""
    refuse_paths(data)
    return decoded(data, {"function": _function, "unstored": _unstored})


def reader_of(name: str) -> Callable[..., Any]:
    """Return what makes a storable class from its fields: its `_restored` if it has one, or else the class."""
    kind = catalogue.named(name)
    if not inspect.isclass(kind):
        raise LookupError(name)
    return getattr(kind, "_restored", kind)


def restored_frame(kind: type[pd.DataFrame], index: dict[str, Any], columns: dict[str, Any], attrs: Any) -> Any:
    """Make a data frame from the fields that it was stored by."""
    named_index = [pd.Index(labels, name=name) for name, labels in index.items()]  # empty if the rows have no name
    frame = kind(columns, *named_index)
    frame.attrs = attrs
    return frame


def _array(dtype: str, shape: list[int], values: list[Any]) -> np.ndarray:
    """Make an array from its stored fields. Only numbers, text and objects are allowed."""
    if np.dtype(dtype).kind == "O":  # whose items may be sequences themselves
        return np.fromiter(values, object).reshape(shape)
    if dtype != "str" and np.dtype(dtype).kind not in "biuf":
        raise TypeError(dtype)
    return np.array(values, dtype).reshape(shape)


def _function(name: str) -> Callable[..., Any]:
    """Return the package's function of this name. Any other raises UnstoredError."""
    function = catalogue.named(name)
    if not inspect.isfunction(function):
        raise UnstoredError(f"the function {name}")
    return function


def _unstored(name: str) -> Any:
    raise UnstoredError(name)


_VALUES: Readers = {
    "float": lambda text: float(text),
    "tuple": lambda items: tuple(items),
    "mapping": lambda items: dict(items),
    "slice": lambda start, stop: slice(start, stop),
    "array": _array,
    "quantity": lambda si, powers: brian2.Quantity(si, dim=from_powers(powers), force_quantity=True),
    "DataFrame": lambda **fields: restored_frame(pd.DataFrame, **fields),
    "Circuit": lambda toml: stored_circuit(toml),
    "unstored": lambda name: name,  # within a result it is only a label
}
