"""From a value as a user gives it to the label of a result's axis, and back."""

import json
from typing import Any

import numpy as np
import xarray as xr

from ...circuit.names import describe
from ...errors import InputError, unknown
from ...units import Value, brian2, in_unit, to_si


class NoSuchPoint(InputError, KeyError):
    """A label that a sweep lacks. It is also a KeyError, which is what xarray raises for one."""

    def __str__(self) -> str:
        return str(self.args[0])


def selected(data: xr.Dataset, wanted: dict[str, Value], method: str | None) -> xr.Dataset:
    """Return the data at these values: each a label, a quantity or text with a unit, or a list or slice of them."""
    for name, value in wanted.items():
        if name not in data.dims:
            raise NoSuchPoint(str(unknown("swept name", name, map(str, data.dims))))
        axis = data[name]
        shortened = dict(zip(long_labels(data, name), axis.values, strict=False))
        label = _label(axis, value, shortened)
        try:
            data = data.sel({name: label}, method=method if _is_numeric(axis) else None)
        except KeyError:
            known = ", ".join(map(text_of, axis[:12])) + (", ..." if len(axis) > 12 else "")
            raise NoSuchPoint(f"{name} has no value {value!s:.60}. It has: {known}.") from None
    return data


def text_of(label: xr.DataArray) -> str:
    """Return one label of an axis as text that `with_values` takes."""
    value = label.item()
    return value if isinstance(value, str) else f"{value:.15g} {label.attrs.get('units', '')}".strip()


def _is_numeric(axis: xr.DataArray) -> bool:
    return axis.dtype.kind in "iuf"


def long_labels(data: xr.Dataset, name: str) -> list[str]:
    """Return an axis's labels with every rod's value. It is empty unless the axis has shortened ones."""
    labels = json.loads(data.attrs.get(f"long labels of {name}", "[]"))
    return labels if len(labels) == data.sizes.get(name) else []


def _label(axis: xr.DataArray, value: Value | slice, shortened: dict[str, str]) -> Any:
    """Return the label that stands for a user's value. `shortened` gives the short label for each long one."""
    if isinstance(value, slice):
        return slice(_label(axis, value.start, shortened), _label(axis, value.stop, shortened), value.step)
    if isinstance(value, list | tuple) or (isinstance(value, brian2.Quantity) and value.ndim):
        return [_label(axis, each, shortened) for each in value]
    if not isinstance(value, str | brian2.Quantity | bool):
        return value
    name = str(axis.name)
    if _is_numeric(axis):
        unit = axis.attrs.get("units", "")
        number = in_unit(to_si(value, unit, name), unit)
        close = axis.values[np.isclose(axis.values, number, rtol=1e-12, atol=0)]
        return close[0] if len(close) else number
    if isinstance(value, str) and (value in shortened or value in axis.values or name in ("synapse", "circuit")):
        return shortened.get(value, value)
    try:  # on an axis of switches, or one that mixes single values with lists
        about = describe(name)
        return about.shown(about.check(value, name))
    except InputError:
        return value
