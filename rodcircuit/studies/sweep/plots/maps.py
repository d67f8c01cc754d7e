"""A sweep over two names, as a heat map. Each combination of the other names gets a panel."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import LogNorm, Normalize
from matplotlib.lines import Line2D

from ....drawing.legends import legend_above
from ....drawing.looks import marker_size
from ....drawing.style import literal
from ..view import Scale, View
from .labels import axis_label, is_numeric, point_label

MOST_TICKS = 6
_MARK: dict[str, Any] = {"linestyle": "none", "markerfacecolor": "white", "markeredgecolor": "black"}
_MARKERS = {"upper bound": "v", "no value": "X"}  # any other mark is a dot


def draw_maps(
    view: View, name: str, axes: Sequence[Axes], x: str, y: str, look: dict[str, Any], own_figure: bool
) -> None:
    """Draw one number on a panel for each combination of the other names, with one colour bar for all."""
    data = view.data.sortby([each for each in (x, y) if is_numeric(view.data[each])])
    others = [each for each in view.axes if each not in (x, y)]
    _, high = view.ends(name) or (name, name)
    colours = data[name].fillna(data[high])
    if not look.keys() & {"vmin", "vmax"}:
        look = {"norm": _norm(colours.values, view.scale(name))} | look

    used: dict[str, None] = {}
    for ax, index in zip(axes, np.ndindex(*(data.sizes[each] for each in others)), strict=True):
        indices = dict(zip(others, index, strict=True))
        panel = data.isel(indices).transpose(y, x, ...)
        cells = colours.isel(indices).transpose(y, x)
        mesh = ax.pcolormesh(np.arange(data.sizes[x]), np.arange(data.sizes[y]), cells, **look)
        missing = panel[name].isnull()
        marks = {"upper bound": missing & np.isfinite(panel[high]), "no value": missing & ~np.isfinite(panel[high])}
        used |= _mark(ax, marks | view.marks(panel, name))
        ax.set(title=point_label(panel, others), xlabel=axis_label(data[x]), ylabel=axis_label(data[y]))
        _ticks(ax.xaxis, data[x])
        _ticks(ax.yaxis, data[y])
        if len(axes) > 1:
            ax.label_outer()

    figure = axes[0].figure
    view.draw_guides_on_bar(figure.colorbar(mesh, ax=list(axes), label=literal(view.label(name))), name)
    keys = [Line2D([], [], label=label, marker=_MARKERS.get(label, "."), **_MARK) for label in used]
    if keys and own_figure:
        figure.legend(handles=keys, ncols=3, loc="outside lower center")
    elif keys:
        legend_above(axes[0], keys, columns=2)


def _norm(values: np.ndarray, scale: Scale) -> Normalize:
    """Return one scale of colours for every panel, which reaches any end that the scale has."""
    known = [*values[np.isfinite(values)], *(end for end in (scale.low, scale.high) if end is not None)]
    if len(known) < 2 or (scale.logarithmic and min(known) <= 0):
        return Normalize(min(known, default=0), max(known, default=1))
    kind = LogNorm if scale.logarithmic else Normalize
    return kind(min(known), max(known))


def _mark(ax: Axes, marks: dict[str, xr.DataArray]) -> dict[str, None]:
    """Put each kind of mark on its cells, and return the kinds that were used."""
    for label, where in marks.items():
        rows, columns = np.nonzero(where.values)
        marker = _MARKERS.get(label, ".")
        ax.plot(columns, rows, marker=marker, markersize=marker_size(1.5), markeredgewidth=0.5, **_MARK)
    return {label: None for label, where in marks.items() if where.any()}


def _ticks(axis: Axis, values: xr.DataArray) -> None:
    """Label the cells, which are of one size however their values are spaced."""
    cells = np.arange(len(values))[:: math.ceil(len(values) / MOST_TICKS)]
    axis.set_ticks(
        cells, [literal(label[:20]) if isinstance(label, str) else _rounded(label) for label in values.values[cells]]
    )


def _rounded(value: float) -> str:
    """Return a value to three digits, with 1000 and not 1e+03."""
    return f"{float(f'{value:.3g}'):g}"
