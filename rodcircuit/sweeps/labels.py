"""From a value as a user gives it to the label of a result's axis, and back."""

from typing import Any

import numpy as np
import xarray as xr

from ..circuit.names import describe
from ..errors import InputError, unknown
from ..units import Value, brian2, in_unit, to_si


class NoSuchPoint(InputError, KeyError):
    """Bad input, and what xarray raises for a label that it lacks."""

    def __str__(self) -> str:
        return str(self.args[0])


def selected(data: xr.Dataset, wanted: dict[str, Value], method: str | None) -> xr.Dataset:
    """The data at these values, each a label, a quantity or text with a unit, or a list or slice of them."""
    for name, value in wanted.items():
        if name not in data.dims:
            raise NoSuchPoint(str(unknown("swept name", name, map(str, data.dims))))
        axis = data[name]
        label = _label(axis, value)
        try:
            data = data.sel({name: label}, method=method if _is_numeric(axis) else None)
        except KeyError:
            known = ", ".join(map(text_of, axis[:12])) + ", ..." * (len(axis) > 12)
            raise NoSuchPoint(f"{name} has no value {value!s:.60}. It has: {known}.") from None
    return data


def text_of(label: xr.DataArray) -> str:
    """One label of an axis as text that `with_values` takes."""
    value = label.item()
    return value if isinstance(value, str) else f"{value:.15g} {label.attrs.get('units', '')}".strip()


def _is_numeric(axis: xr.DataArray) -> bool:
    return axis.dtype.kind in "iuf"


def _label(axis: xr.DataArray, value: Value) -> Any:
    if isinstance(value, slice):
        return slice(_label(axis, value.start), _label(axis, value.stop), value.step)
    if isinstance(value, list | tuple) or (isinstance(value, brian2.Quantity) and value.ndim):
        return [_label(axis, each) for each in value]
    if not isinstance(value, str | brian2.Quantity | bool):
        return value
    name, unit = str(axis.name), axis.attrs.get("units", "")
    if _is_numeric(axis):
        number = in_unit(to_si(value, unit, name), unit)
        close = axis.values[np.isclose(axis.values, number, rtol=1e-12, atol=0)]
        return close[0] if len(close) else number
    if name == "synapse" or (isinstance(value, str) and value in axis.values):
        return value
    try:  # on an axis of switches, or one that mixes single values with lists
        about = describe(name)
        return about.shown(about.check(value, name))
    except InputError:
        return value
