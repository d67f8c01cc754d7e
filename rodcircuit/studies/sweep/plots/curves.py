"""A sweep as curves: a number against one swept name, or each point's own curve."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import matplotlib
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator, StrMethodFormatter

from ....display import counted
from ....drawing.intervals import band, bound_keywords, plain_numbers, points
from ....drawing.legends import legend_beside
from ....drawing.looks import curve_keywords, line_keywords
from ....drawing.style import BLUE, DASHES, GREEN, GREY, MARKERS, MOST_CURVES, RED, literal
from ....errors import InputError, unknown
from ...grid import CIRCUIT
from ..view import WIDE, View
from .labels import axis_label, is_numeric, point_label

_SYNAPSE_COLORS = {"linear": RED, "threshold": BLUE}


def draw_number(view: View, name: str, ax: Axes, x: str, look: dict[str, Any], with_legend: bool) -> None:
    """Draw a number and its 95% interval against a swept name, with a curve for each combination of the others."""
    numeric = is_numeric(view.data[x])
    data = view.data.sortby(x) if numeric else view.data
    positions = data[x].values if numeric else np.arange(data.sizes[x])
    low, high = view.ends(name) or (name, name)
    count = data["note"].size // data.sizes[x]
    defaults: dict[str, Any] = {} if numeric else {"linestyle": "none"}

    if x == CIRCUIT and count == 1:  # each circuit is then a curve of one point, and so keeps its colour
        for position, (point, curve_style) in enumerate(each_curve(ax, data, view.axes, look, **defaults)):
            points(ax, [position], [point[name].item()], [point[low].item()], [point[high].item()], curve_style)
    else:
        for curve, curve_style in each_curve(ax, data, [each for each in view.axes if each != x], look, **defaults):
            points(ax, positions, curve[name], curve[low], curve[high], curve_style)
    _explain_missing(view, name, ax, data[name], data[high])

    ax.set_ylabel(literal(view.label(name)))
    view.draw_guides(ax, name, x)
    scale = view.scale(name)
    if scale.logarithmic:
        ax.set_yscale("log")
        if data[name].max() < 100 * data[name].min():
            plain_numbers(ax.yaxis)
    elif scale.low is not None and scale.high is not None:
        ax.set_ylim(scale.low, 1.02 * scale.high)
    _set_up_x_axis(ax, data[x], positions, numeric)
    if with_legend:
        _legend(ax, count)


def _explain_missing(view: View, name: str, ax: Axes, values: xr.DataArray, highs: xr.DataArray) -> None:
    """Give upper bounds an entry in the legend, and count in the title the points that have not even a bound."""
    if (values.isnull() & np.isfinite(highs)).any():
        ax.plot([], [], color=GREY, label="upper bound", **bound_keywords())
    lacking = int((values.isnull() & ~np.isfinite(highs)).sum())
    if lacking:
        why = "had no solution" if name in view.searched("solve") else "gave no value"
        ax.set_title(f"{counted(lacking, 'point')} {why}: see the notes", color=GREY)


def draw_each_points_curve(view: View, name: str, ax: Axes, x: str, look: dict[str, Any], with_legend: bool) -> None:
    """Draw a curve of the measurement once for each point, against `x` or else what it lies along."""
    data = view.data
    if len(view.along(name)) > 1:
        raise InputError(f"{name} lies along {' and '.join(view.along(name))}. Select from result.data to draw it.")
    if not view.draw_own_curves(ax, name, look):
        x = _abscissa_of_curve(view, name, x)
        low, high = view.ends(name) or (name, name)
        for point, curve_style in each_curve(ax, data, view.axes, look, marker=""):
            known = point[name].notnull().values  # another point's curve may be longer, or lie at other values of x
            abscissa, values, lows, highs = (point[each].values[known] for each in (x, name, low, high))
            band(ax, abscissa, values, lows, highs, curve_style)
        ax.set(xlabel=axis_label(data[x]), ylabel=literal(view.label(name)))
    if with_legend:
        _legend(ax, data["note"].size)


def _abscissa_of_curve(view: View, name: str, x: str) -> str:
    """Return the user's choice, or else the dimension if it has values, or else the first curve along it."""
    (dimension,) = view.along(name)
    length = view.data.sizes[dimension]
    alike = [each for each in view.names() if view.along(each) and view.data[each].shape[len(view.axes) :] == (length,)]
    if x and x not in (dimension, *alike):
        raise unknown("curve", x, [dimension, *alike])
    first = next((each for each in alike if view.along(each) == [dimension]), name)
    return x or (dimension if dimension in view.data.coords or first == name else first)


def each_curve(
    ax: Axes, data: xr.Dataset, names: Sequence[str], users_look: dict[str, Any], **defaults: Any
) -> Iterator[tuple[xr.Dataset, dict[str, Any]]]:
    """Yield the data at each combination of `names`, with its look.

    Colours tell circuits apart, or else the other names. Dashes tell synapses apart, if other names vary too.
    `users_look` holds the user's keywords, which go before the `defaults`.
    """
    varied = [name for name in names if data.sizes[name] > 1]
    by_color = [CIRCUIT] if CIRCUIT in varied else [name for name in varied if name != "synapse"] or varied
    by_marker = [name for name in varied if name not in (CIRCUIT, "synapse")] or by_color
    colors: dict[tuple[int, ...], Any] = {}
    markers: dict[tuple[int, ...], str] = {}
    for index in itertools.islice(np.ndindex(*(data.sizes[name] for name in names)), MOST_CURVES):
        indices = dict(zip(names, index, strict=True))
        curve = data.isel(indices)
        color_key = tuple(indices[name] for name in by_color)
        marker_key = tuple(indices[name] for name in by_marker)
        curve_defaults = {"marker": markers.setdefault(marker_key, MARKERS[len(markers) % len(MARKERS)])} | defaults
        if CIRCUIT in varied:
            colors[color_key] = _color_of_circuit(indices[CIRCUIT])

        fixed = line_keywords(users_look, color=colors[color_key]) if color_key in colors else users_look
        if "synapse" in varied and "synapse" not in by_color:
            fixed = line_keywords(fixed, linestyle=defaults.get("linestyle", DASHES[indices["synapse"] % len(DASHES)]))
        elif "synapse" in names and set(varied) <= {"synapse"}:
            curve_defaults["color"] = _SYNAPSE_COLORS.get(curve["synapse"].item(), GREEN)
        if varied:
            look = curve_keywords(ax, fixed, point_label(curve, varied), **curve_defaults)
        else:
            label = point_label(curve, [name for name in names if name in (CIRCUIT, "synapse")])
            look = curve_keywords(ax, fixed, label=label, **curve_defaults)
        colors[color_key] = look["color"]
        yield curve, look


def _color_of_circuit(index: int) -> Any:
    """Return the colour at a circuit's own index in Matplotlib's cycle, so that it is the same in every panel."""
    cycle = matplotlib.rcParams["axes.prop_cycle"].by_key().get("color", ["k"])
    return cycle[index % len(cycle)]


def _legend(ax: Axes, curves: int) -> None:
    """Add the legend, whose title says so if there are more curves than were drawn."""
    title = f"first {MOST_CURVES} of {curves} curves" if curves > MOST_CURVES else None
    legend_beside(ax, title=title)


def _set_up_x_axis(ax: Axes, values: xr.DataArray, positions: np.ndarray, numeric: bool) -> None:
    """Give the x axis the label, the scale and the ticks of a swept name."""
    ax.set_xlabel(axis_label(values))
    if numeric and 0 < WIDE * positions.min() < positions.max():
        ax.set_xscale("log")
        ax.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    if not numeric:
        ax.set_xticks(positions, [literal(str(each)[:20]) for each in values.values])
        ax.set_xlim(-0.5, len(positions) - 0.5)
    elif values.name == "rods" and len(positions) <= 8:
        ax.set_xticks(positions)
        ax.xaxis.set_minor_locator(NullLocator())
