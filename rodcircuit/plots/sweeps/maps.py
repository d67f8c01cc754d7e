"""A sweep over two names, as a heat map. Each combination of the other names gets a panel."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...errors import InputError
from ...sweeps import levels, tables
from ..legends import legend_above
from ..looks import marker_size
from ..style import GREY, literal
from .labels import Shown, axis_label, is_numeric, point_label

MOST_PANELS = 12
MOST_TICKS = 6
_MARK: dict[str, Any] = {"linestyle": "none", "markerfacecolor": "white", "markeredgecolor": "black"}
_MARKS: dict[str, Any] = {
    "upper bound": {"marker": "v"},
    "no value": {"marker": "X"},
    "under the dark light": {"marker": "."},
}


def panels(data: Any, x: str, y: str) -> int:
    """How many maps it takes."""
    return data["fp_per_s"].size // (data.sizes[x] * data.sizes[y])


def draw_maps(data: Any, settings: dict[str, Any], on: Axes | Figure, x: str, y: str, look: dict[str, Any]) -> Axes:
    """Draw on a user's axes, or fill a new figure. Gives the first panel."""
    count, shown = panels(data, x, y), Shown.of(data, settings)
    if x == y:
        raise InputError(f"x and y are both {x}. Give two swept names.")
    if count > (1 if isinstance(on, Axes) else MOST_PANELS):
        raise InputError(f"this takes {count} heat maps, too many to draw here. Give x alone, for curves.")
    grid = [on] if isinstance(on, Axes) else _grid(on, count)
    data = data.sortby([name for name in (x, y) if is_numeric(data[name])])
    others = [name for name in tables.swept(data) if name not in (x, y)]
    colours = data[shown.value].fillna(data[shown.high])
    look = ({} if look.keys() & {"vmin", "vmax"} else {"norm": _scale(colours.values, shown, settings)}) | look

    used: set[str] = set()
    for ax, index in zip(grid, np.ndindex(*(data.sizes[name] for name in others)), strict=True):
        place = dict(zip(others, index, strict=True))
        panel = data.isel(place).transpose(y, x, ...)
        mesh = ax.pcolormesh(
            np.arange(data.sizes[x]), np.arange(data.sizes[y]), colours.isel(place).transpose(y, x), **look
        )
        used |= _mark(ax, panel, shown, levels.dark_light(data))
        ax.set(title=point_label(panel, others), xlabel=axis_label(data[x]), ylabel=axis_label(data[y]))
        _ticks(ax.xaxis, data[x])
        _ticks(ax.yaxis, data[y])
        if count > 1:
            ax.label_outer()

    bar = grid[0].figure.colorbar(mesh, ax=grid, label=shown.label)
    if shown.kind != "solved" and len(guessing := np.unique(levels.chance(settings, data["rods"].values))) == 1:
        bar.ax.axhline(guessing[0], color=GREY, linestyle=":")
        bar.ax.annotate(
            "chance", (0.5, guessing[0]), (0, 4), bar.ax.get_yaxis_transform(), "offset points", ha="center"
        )
    if keys := [Line2D([], [], label=name, **_MARK, **mark) for name, mark in _MARKS.items() if name in used]:
        if isinstance(on, Axes):
            legend_above(on, keys, columns=2)
        else:
            on.legend(handles=keys, ncols=3, loc="outside lower center")
    return grid[0]


def _grid(figure: Figure, count: int) -> list[Axes]:
    columns = next(each for each in range(math.ceil(math.sqrt(count)), count + 1) if count % each == 0)
    if count > 1:
        figure.set_size_inches(1.5 + 2.7 * columns, 1.2 + 2.6 * count / columns)
    return list(figure.subplots(count // columns, columns, squeeze=False).flat)


def _scale(values: np.ndarray, shown: Shown, settings: dict[str, Any]) -> Normalize:
    """One scale for every panel. That of an error reaches chance."""
    known = values[np.isfinite(values)]
    if shown.kind == "missed" or not len(known):
        return Normalize(0, 1)
    if shown.kind == "false":
        return LogNorm(known.min(), max(known.max(), float(levels.chance(settings, 1))))
    return (LogNorm if 0 < 30 * known.min() < known.max() else Normalize)(known.min(), known.max())


def _mark(ax: Axes, panel: Any, shown: Shown, dark_light: np.ndarray) -> set[str]:
    """Put a mark on the cells that need one, and say which kinds were used."""
    value, high = panel[shown.value], panel[shown.high]
    cells = {"upper bound": value.isnull() & high.notnull(), "no value": high.isnull()}
    if shown.kind == "false" and len(dark_light) == 1:
        cells["under the dark light"] = value < dark_light[0] * panel["rods"]
    for name, where in cells.items():
        rows, columns = np.nonzero(where.values)
        ax.plot(columns, rows, **_MARK, **_MARKS[name], markersize=marker_size(1.5), markeredgewidth=0.5)
    return {name for name, where in cells.items() if where.any()}


def _ticks(axis: Any, values: Any) -> None:
    """Cells are of one size, however their values are spaced."""
    places = np.arange(len(values))[:: math.ceil(len(values) / MOST_TICKS)]
    axis.set_ticks(places, [literal(x)[:20] if isinstance(x, str) else _rounded(x) for x in values.values[places]])


def _rounded(value: float) -> str:
    """To three digits, with 1000 and not 1e+03."""
    return f"{float(f'{value:.3g}'):g}"
