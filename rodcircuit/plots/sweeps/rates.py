"""Error rates of a sweep: against convergence or another parameter, and as ROC curves."""

import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator, StrMethodFormatter

from ...errors import unknown
from ...sweeps import levels, tables
from ..drawing import bound_look, points
from ..legends import legend_beside
from ..looks import curve_look, guide_look, line_look
from ..style import BLUE, DASHES, GREEN, GREY, MARKERS, RED, drawing, figure_file, literal, style
from .labels import Shown, axis_label, is_numeric, point_label
from .maps import MOST_PANELS, draw_maps, panels

if TYPE_CHECKING:
    from ...detection import ErrorRates
    from ...sweeps import SweepResult

MOST_CURVES = 16
_SYNAPSE_COLORS = {"linear": RED, "threshold": BLUE}
ROC_AXES: dict[str, Any] = {"xlabel": "false positives (1/s)", "ylabel": "fraction of photons detected", "ylim": (0, 1)}


def plot_rates(
    result: "SweepResult", ax: Axes | None = None, *, x: str | None = None, y: str | None = None, **look: Any
) -> Axes:
    """False positives, or missed photons if the false rate was set, or the solved value, with 95% intervals.

    `x` is a swept name: by default rods, or if that has one value, the first name with more. With `y`, or by
    default where two parameters were varied, it is a heat map. Other keywords go to the curves or the map.
    """
    if ax is not None:
        with drawing(ax):
            return _draw(result, ax, x, y, look)
    import matplotlib.pyplot as plt

    with style():
        return _draw(result, plt.figure(), x, y, look)


def save_rates(result: "SweepResult", path: Path, x: str | None = None, y: str | None = None) -> None:
    """Draw `plot_rates` to a file, with no window."""
    with figure_file(path) as figure:
        _draw(result, figure, x, y, {})


def _draw(result: "SweepResult", on: Axes | Figure, x: str | None, y: str | None, look: dict[str, Any]) -> Axes:
    data, names = result.data, tables.swept(result.data)
    for name in {x, y} - {None, *names}:
        raise unknown("swept name", name, names)
    if x is None and y is None:
        x, y = _mapped(data, 1 if isinstance(on, Axes) else MOST_PANELS)
    x = x or next((name for name in (names[0], *names[2:], names[1]) if data.sizes[name] > 1 and name != y), "rods")
    if y is not None:
        return draw_maps(data, result.settings, on, x, y, look)
    if isinstance(on, Figure):
        on.set_size_inches(_size(data["fp_per_s"].size // data.sizes[x]))
        on = on.subplots()
    return _draw_curves(data, result.settings, on, x, look)


def _size(curves: int) -> tuple[float, float]:
    """Inches, with room for the legend."""
    return 8.5 if curves > 4 else 7.5, 5.2 if curves > 10 else 4


def _mapped(data: Any, most_panels: int) -> tuple[str, str] | tuple[None, None]:
    """The two names to map: two varied parameters, or the rods and one that has too many values for curves."""
    varied = [name for name in tables.swept(data)[2:] if data.sizes[name] > 1]
    if len(varied) == 1 and data.sizes["rods"] > 1 and data["fp_per_s"].size > MOST_CURVES * data.sizes["rods"]:
        varied.append("rods")
    if len(varied) == 2 and all(data[name].dtype.kind in "if" for name in varied):
        return (varied[0], varied[1]) if panels(data, *varied) <= most_panels else (None, None)
    return None, None


def _draw_curves(data: Any, settings: dict[str, Any], ax: Axes, x: str, own: dict[str, Any]) -> Axes:
    shown, numeric = Shown.of(data, settings), is_numeric(data[x])
    data = data.sortby(x) if numeric else data
    places = data[x].values if numeric else np.arange(data.sizes[x])
    names = [name for name in tables.swept(data) if name != x]
    for curve, look in _curves(ax, data, names, own, **{} if numeric else {"linestyle": "none"}):
        points(ax, places, curve[shown.value], curve[shown.low], curve[shown.high], look)
    if (data[shown.value].isnull() & data[shown.high].notnull()).any():
        ax.plot([], [], color=GREY, label="upper bound", **bound_look())
    if lacking := shown.lacking(data):
        ax.set_title(lacking, color=GREY)

    ax.set_ylabel(shown.label)
    if shown.kind != "solved":
        _levels(ax, data, settings, along_rods=x == "rods" and len(places) > 1)
        ax.set(**{"ylim": (0, 1.02)} if shown.kind == "missed" else {"yscale": "log"})
    _abscissa(ax, data[x], places, numeric)
    _legend(ax, data["fp_per_s"].size // data.sizes[x])
    return ax


def _curves(ax: Axes, data: Any, names: list[str], users: dict[str, Any], **ours: Any) -> Iterator[tuple[Any, Any]]:
    """The data at each combination of `names`, with its look. Dashes tell synapses apart if more than they vary."""
    varied = [name for name in names if data.sizes[name] > 1]
    by_color = [name for name in varied if name != "synapse"] or varied
    colors: dict[tuple[int, ...], Any] = {}
    for index in itertools.islice(np.ndindex(*(data.sizes[name] for name in names)), MOST_CURVES):
        place = dict(zip(names, index, strict=True))
        curve, shade = data.isel(place), tuple(place[name] for name in by_color)
        own = {"marker": MARKERS[[*colors, shade].index(shade) % len(MARKERS)]}
        kept = line_look(users, color=colors[shade]) if shade in colors else users
        if "synapse" in varied and "synapse" not in by_color:
            kept = line_look(kept, linestyle=ours.get("linestyle", DASHES[place["synapse"] % len(DASHES)]))
        elif "synapse" in names and set(varied) <= {"synapse"}:
            own["color"] = _SYNAPSE_COLORS.get(curve["synapse"].item(), GREEN)
        if varied:
            look = curve_look(ax, kept, point_label(curve, varied), **own | ours)
        else:
            look = curve_look(ax, kept, label=point_label(curve, ["synapse"] * ("synapse" in names)), **own | ours)
        colors[shade] = look["color"]
        yield curve, look


def _levels(ax: Axes, data: Any, settings: dict[str, Any], along_rods: bool) -> None:
    """Chance, an ideal linear sum and the dark light, where each is one line."""
    rods = data["rods"].values
    dense = np.geomspace(rods.min(), rods.max(), 100)

    def draw(level: np.ndarray, label: str, dashes: Any) -> None:
        if along_rods:
            ax.plot(dense, level, zorder=0, **guide_look(ax, label, dashes))
        elif not np.ptp(level):
            ax.axhline(level[0], zorder=0, **guide_look(ax, label, dashes))

    draw(levels.chance(settings, dense), "chance", ":")
    if along_rods and 1 in rods and "linear" in data["synapse"].values:
        one_rod = data.sel(rods=1, synapse="linear")
        if one_rod["fp_per_s"].size == 1 and one_rod["fp_per_s"].notnull():
            draw(levels.ideal_linear_sum(one_rod, settings, dense), "ideal linear sum of the one rod", "--")
    if settings["miss"] is not None:
        rates = levels.dark_light(data)
        for rate, dashes in zip(np.unique(rates[[0, -1]]), ("-", "-."), strict=False):
            draw(rate * dense, f"dark light, {rate:.3g}/s for each rod", dashes)


def _legend(ax: Axes, curves: int) -> None:
    title = f"first {MOST_CURVES} of {curves} curves" if curves > MOST_CURVES else None
    legend_beside(ax, title=title)


def _abscissa(ax: Axes, values: Any, places: np.ndarray, numeric: bool) -> None:
    ax.set_xlabel(axis_label(values))
    if numeric and places.min() > 0 and places.max() > 30 * places.min():
        ax.set_xscale("log")
        ax.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    if not numeric:
        ax.set_xticks(places, [literal(each)[:20] for each in values.values])
        ax.set_xlim(-0.5, len(places) - 0.5)
    elif values.name == "rods" and len(places) <= 8:
        ax.set_xticks(places)
        ax.xaxis.set_minor_locator(NullLocator())


def plot_roc(result: "SweepResult", ax: Axes | None = None, **look: Any) -> Axes:
    """Photons detected against false positives, as the criterion moves: a curve for each point."""
    data, window = result.data, result.settings["window"]
    with drawing(ax, _size(data["fp_per_s"].size)) as ax:
        for curve, its in _curves(ax, data, tables.swept(data), look, marker=""):
            ax.plot(curve["roc_fp_per_s"], 1 - curve["roc_fn"], **its)
        ax.set(**ROC_AXES)
        if data["roc_fp_per_s"].notnull().any():
            ax.set_xscale("log")
            rates = np.geomspace(float(data["roc_fp_per_s"].min()), 1 / window, 100)
            ax.fill_between(rates, rates * window, color=GREY, alpha=0.15, linewidth=0, label="chance or worse")
        _legend(ax, data["fp_per_s"].size)
    return ax


def plot_error_rates(rates: "ErrorRates", ax: Axes | None = None, **look: Any) -> Axes:
    """The ROC curve of one circuit, with a point at the criterion that was used."""
    with drawing(ax) as ax:
        (line,) = ax.plot(rates.roc_fp_per_s, 1 - rates.roc_fn, **curve_look(ax, look))
        ax.plot(rates.fp_per_s, 1 - rates.fn_fraction, "o", color=line.get_color())
        ax.set(**ROC_AXES, xscale="log" if (rates.roc_fp_per_s > 0).any() else "linear")
        legend_beside(ax)
    return ax
