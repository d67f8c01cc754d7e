"""Choosing what a sweep's figure shows, and laying out its panels."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ....drawing.style import MOST_CURVES, drawing, figure_file, style
from ....errors import InputError, unknown
from ...grid import CIRCUIT
from ..view import View
from .curves import draw_each_points_curve, draw_number
from .labels import is_numeric
from .maps import draw_maps

MOST_PANELS = 12

Names = str | Sequence[str] | None
Panels: TypeAlias = Axes | Sequence[Axes] | np.ndarray  # one axes, or one for each number


class _Choice(NamedTuple):
    """The numbers to draw, and the swept names to draw them against. `y` is None unless they are heat maps."""

    names: list[str]
    x: str
    y: str | None


def plot_sweep(view: View, ax: Panels | None, number: Names, x: str | None, y: str | None, look: dict[str, Any]) -> Any:
    """Draw on the user's axes, or on a new figure. The arguments are those of `SweepResult.plot`."""
    if ax is None:
        import matplotlib.pyplot as plt

        names, x, y = _chosen(view, number, x, y, None)
        with style():
            return _on_a_figure(view, plt.figure(), names, x, y, look)

    axes: list[Any] = list(np.ravel(np.array(ax, object))) if isinstance(ax, list | tuple | np.ndarray) else [ax]
    names, x, y = _chosen(view, number, x, y, len(axes))
    if len(names) != len(axes):
        raise InputError(f"there are {len(names)} numbers to draw, on {len(axes)} axes. Give one axes for each.")
    if y is not None and _maps_needed(view, x, y) > 1:
        raise InputError(f"this takes {_maps_needed(view, x, y)} heat maps, too many to draw here. Give x alone.")
    for name, each in zip(names, axes, strict=True):
        with drawing(each):
            if y is not None:
                draw_maps(view, name, [each], x, y, look, own_figure=False)
            else:
                _draw_curves(view, name, each, x, look, with_legend=True)
    return ax


def save_sweep(view: View, path: Path, number: Names = None, x: str | None = None, y: str | None = None) -> None:
    """Draw `plot_sweep` to a file, with no window."""
    chosen = _chosen(view, number, x, y, None)
    with figure_file(path) as figure:
        _on_a_figure(view, figure, *chosen, {})


def _chosen(view: View, number: Names, x: str | None, y: str | None, axes: int | None) -> _Choice:
    """Return the numbers to draw and the names to draw them against. `axes` counts the user's own, if given."""
    if number is None:
        names = view.drawn()[:axes]
    else:
        names = [view.checked(name) for name in ([number] if isinstance(number, str) else number)]
    if not 0 < len(names) <= MOST_PANELS:
        raise InputError(f"there are {len(names)} numbers to draw. Give from 1 to {MOST_PANELS}.")
    if any(view.along(name) for name in names):
        if y is not None or not all(view.along(name) for name in names):
            raise InputError("a curve is drawn once for each point, so it takes no y, and no number beside it.")
        return _Choice(names, x or "", None)

    for name in (x, y):
        if name is not None and name not in view.axes:
            raise unknown("swept name", name, view.axes)
    if x is None and y is None:
        x, y = _mapped(view, 1 if axes else MOST_PANELS)
    if x is None:
        x = _default_x(view, y)
    if x == y:
        raise InputError(f"x and y are both {x}. Give two swept names.")
    if y is not None and number is None and axes is None:
        names = names[: max(1, MOST_PANELS // _maps_needed(view, x, y))]
    return _Choice(names, x, y)


def _default_x(view: View, y: str | None) -> str:
    """Return the first swept name, other than `y`, that has several values. The synapse and the circuit come last."""
    last = [name for name in ("synapse", CIRCUIT) if name in view.axes]
    first = [name for name in view.axes if name not in last]
    candidates = [name for name in (*first, *last) if name != y]
    return next((name for name in candidates if view.data.sizes[name] > 1), candidates[0])


def _mapped(view: View, most_panels: int) -> tuple[str, str] | tuple[None, None]:
    """Return the two names to map: two varied parameters, or the rods and one that has too many values for curves."""
    data = view.data
    varied = [name for name in view.axes if name not in (CIRCUIT, "rods", "synapse") and data.sizes[name] > 1]
    rods = data.sizes.get("rods", 1)
    if len(varied) == 1 and rods > 1 and data["note"].size > MOST_CURVES * rods:
        varied.append("rods")
    if len(varied) == 2 and all(is_numeric(data[name]) for name in varied):
        x, y = varied
        if _maps_needed(view, x, y) <= most_panels:
            return x, y
    return None, None


def _maps_needed(view: View, x: str, y: str) -> int:
    """Return how many combinations the swept names other than `x` and `y` have."""
    return view.data["note"].size // (view.data.sizes[x] * view.data.sizes[y])


def _on_a_figure(view: View, figure: Figure, names: list[str], x: str, y: str | None, look: dict[str, Any]) -> Any:
    """Fill a new figure, and return the first axes of each number."""
    if y is None:
        curves = view.data["note"].size // (1 if view.along(names[0]) else view.data.sizes[x])
        axes = _panels_for_curves(figure, len(names), curves)
        top_right = axes[_columns(len(names)) - 1]
        for name, ax in zip(names, axes, strict=True):
            _draw_curves(view, name, ax, x, look, with_legend=ax is top_right)
    else:
        rows = _panels_for_maps(figure, len(names), _maps_needed(view, x, y))
        for name, row in zip(names, rows, strict=True):
            draw_maps(view, name, row, x, y, look, own_figure=len(names) == 1)
        axes = [row[0] for row in rows]
    return axes[0] if len(axes) == 1 else np.array(axes, object)


def _draw_curves(view: View, name: str, ax: Axes, x: str, look: dict[str, Any], with_legend: bool) -> None:
    """Draw a number against `x`, or a curve of the measurement once for each point."""
    if view.along(name):
        draw_each_points_curve(view, name, ax, x, look, with_legend)
    else:
        draw_number(view, name, ax, x, look, with_legend)


def _columns(panels: int) -> int:
    """Return how many columns to lay this many panels out in."""
    return panels if panels <= 3 else math.ceil(math.sqrt(panels))


def _panels_for_curves(figure: Figure, count: int, curves: int) -> list[Axes]:
    """Size the figure, with room for the legend, and return its axes."""
    columns = _columns(count)
    rows = math.ceil(count / columns)
    if count == 1:
        figure.set_size_inches(8.5 if curves > 4 else 7.5, 5.2 if curves > 10 else 4)
    else:
        legend_width = 2.8 if curves > 4 else 1.5
        row_height = 4.2 if curves > 10 else 3.1
        figure.set_size_inches(3.1 * columns + legend_width, row_height * rows)
    return [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def _panels_for_maps(figure: Figure, numbers: int, maps: int) -> list[list[Axes]]:
    """Size the figure, and return the axes of each number's maps."""
    if maps > MOST_PANELS:
        raise InputError(f"this takes {maps} heat maps, too many to draw here. Give x alone, for curves.")
    if numbers == 1:
        columns = next(each for each in range(math.ceil(math.sqrt(maps)), maps + 1) if maps % each == 0)
        if maps > 1:
            figure.set_size_inches(1.5 + 2.7 * columns, 1.2 + 2.6 * maps / columns)
        return [list(figure.subplots(maps // columns, columns, squeeze=False).flat)]
    if maps == 1:
        return [[ax] for ax in _panels_for_curves(figure, numbers, curves=5)]
    figure.set_size_inches(1.5 + 2.7 * maps, 0.4 + 2.7 * numbers)
    return [list(row) for row in figure.subplots(numbers, maps)]
