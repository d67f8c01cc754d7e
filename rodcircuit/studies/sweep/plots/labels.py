"""What a sweep's figures call its axes and its points."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from ....display import counted
from ....drawing.style import literal, with_unit


def is_numeric(values: xr.DataArray) -> bool:
    """Return whether an axis has labels that can be placed on a scale."""
    return values.dtype.kind in "if" and bool(np.isfinite(values).all())


def axis_label(values: xr.DataArray) -> str:
    """Return a name with its unit."""
    return "rods converging" if values.name == "rods" else with_unit(values.name, values.attrs.get("units"))


def point_label(point: xr.Dataset, names: Sequence[str]) -> str:
    """Return the values that these names have at one point."""
    label = literal(", ".join(_value_label(point[name]) for name in names))
    return f" {label}" if label.startswith("_") else label  # a legend leaves out what starts with an underscore


def _value_label(value: xr.DataArray) -> str:
    """Return one name's value for a legend, such as "4 rods" or "release.rate = 80 Hz"."""
    label = value.item()
    if value.name == "rods":
        return counted(label, "rod")
    if value.name in ("synapse", "circuit"):
        return label
    text = label if isinstance(label, str) else f"{label:g} {value.attrs.get('units', '')}".strip()
    return f"{value.name} = {text:.40}"
