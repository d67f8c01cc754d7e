"""The circuit in real light: events, efficiency, flash responses, and the places of the threshold.

Further keywords style the simulated curves, as in Matplotlib's `plot`.
"""

from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from ..errors import InputError
from .drawing import band, points
from .legends import legend_beside
from .looks import curve_look, guide_look, marker_size
from .style import BLUE, GREEN, GREY, MARKERS, RED, drawing, with_unit

FLUX = "light (photons/s in each rod)"


def _names(result: Any) -> Any:
    return getattr(result, "columns", getattr(result, "variables", ()))


def _check(result: Any, name: str, maker: str) -> None:
    if name not in _names(result):
        raise InputError(f"this is not a result of {maker}. Give what {maker} returns.")


def _estimate(data: Any, name: str, stem: str) -> tuple[Any, Any, Any]:
    return data[name], data[f"{stem}_low"], data[f"{stem}_high"]


def _in_readout(data: Any, stem: str) -> tuple[str, str]:
    """The name of a variable in the readout's unit, and that unit."""
    name = next(name for name in data if name.partition("_")[0] == stem and not name.endswith(("_low", "_high")))
    return name, data[name].attrs.get("units", "")


def _from_zero(ax: Axes, values: Any) -> None:
    """A logarithmic abscissa, with a place for 0 if that is among the values."""
    values = np.asarray(values)
    if values.min() > 0:
        ax.set_xscale("log")
    elif values.max() > 0:
        ax.set_xscale("symlog", linthresh=values[values > 0].min(), linscale=0.7)


def plot_starlight(result: Any, ax: Axes | None = None, **look: Any) -> Axes:
    """Any of starlight's results, known by a name that only it has."""
    marks: dict[str, Any] = {
        "best": plot_efficiency,
        "real_per_s": plot_events,
        "tuned": plot_placements,
        "open_share": plot_course,
        "peak_s": plot_flash_curve,
        "supralinearity": plot_photon_responses,
    }
    for name, draw in marks.items():
        if name in _names(result):
            return draw(result, ax, **look)
    raise InputError("this is not a whole result of rodcircuit.starlight. Plot it before you select from it.")


def plot_events(table: Any, ax: Axes | None = None, **look: Any) -> Axes:
    """Real, thermal and false events from `count_events`: against the light, or across criteria at one flux."""
    _check(table, "real_per_s", "count_events")
    across = table["flux_per_s"].duplicated().any()
    if across and table["flux_per_s"].nunique() > 1:
        raise InputError("the table has several rows at each of several fluxes. Give plot_events the rows of one flux.")
    x = "missed_in_dark" if across else "flux_per_s"
    table = table.sort_values(x)
    with drawing(ax) as ax:
        for kind, color, marker in zip(("real", "thermal", "false"), (BLUE, GREEN, RED), "os^", strict=True):
            if len(shown := table[table[f"{kind}_high"] > 0]):
                own = curve_look(ax, look, kind, color=color, marker=marker)
                points(ax, shown[x], *_estimate(shown, f"{kind}_per_s", kind), own)
        ax.set(xlabel="criterion, as the fraction of lone photons missed" if across else FLUX, ylabel="events (1/s)")
        if not across:
            _from_zero(ax, table[x])
        if ax.lines:
            ax.set_yscale("log", nonpositive="clip")
            legend_beside(ax)
    return ax


def plot_efficiency(table: Any, ax: Axes | None = None, **look: Any) -> Axes:
    """The efficiency against convergence from `best_settings`, with a ring around the best at each flux."""
    _check(table, "best", "best_settings")
    with drawing(ax) as ax:
        for (flux, rows), marker in zip(table.groupby("flux_per_s"), cycle(MARKERS)):
            own = curve_look(ax, look, f"{flux:g}", marker=marker)
            points(ax, rows["rods"], *_estimate(rows, "efficiency", "efficiency"), own)
        best = table[table["best"]]
        ax.plot(
            best["rods"], best["efficiency"], "o", color=GREY, markerfacecolor="none", ms=marker_size(2.4), label="best"
        )
        ax.set(xlabel="rods converging", ylabel="detective quantum efficiency", xscale="log", ylim=(0, 1))
        ax.set_xticks(rods := table["rods"].unique(), [str(each) for each in rods])
        ax.xaxis.set_minor_locator(NullLocator())
        legend_beside(ax, title="photons/s\nin each rod")
    return ax


def plot_flash_curve(flashes: Any, ax: Axes | None = None, **look: Any) -> Axes:
    """The response against the flash's strength from `flash_responses`, beside the line on which photons add."""
    _check(flashes, "peak_s", "flash_responses")
    flashes, (amplitude, unit) = flashes.sortby("strength"), _in_readout(flashes, "amplitude")
    strength = flashes["strength"].values
    with drawing(ax) as ax:
        own = curve_look(ax, look, marker="o", label="simulated")
        points(ax, strength, *_estimate(flashes, amplitude, "amplitude"), own)
        _from_zero(ax, strength)
        if strength[-1] > 0:
            dense = np.union1d(strength, np.geomspace(strength[strength > 0][0], strength[-1], 100))
            linear = dense * float(flashes[_in_readout(flashes, "linear")[0]][-1]) / strength[-1]
            ax.set_ylim(ax.get_ylim())  # the line leaves the plot where the cell saturates
            ax.plot(dense, linear, **guide_look(ax, "if photons added", "--"))
        ax.set_xlabel("flash strength (photons in each rod)")
        ax.set_ylabel(with_unit(f"mean response at {1e3 * float(flashes['peak_s']):.0f} ms", unit))
        legend_beside(ax)
    return ax


def plot_photon_responses(responses: Any, ax: Axes | None = None, **look: Any) -> Axes:
    """The responses to one and two photons from `photon_responses`, with their 95% bands and twice the first."""
    _check(responses, "supralinearity", "photon_responses")
    name, unit = _in_readout(responses, "response")
    first = responses.isel(time=slice(responses.sizes["time"] // 2))  # the rest of a trial is recovery
    with drawing(ax) as ax:
        for photons, color, label in ((1, BLUE, "one photon"), (2, RED, "two photons")):
            mean, low, high = _estimate(first.sel(photons=photons), name, "response")
            band(ax, first["time"], mean, low, high, curve_look(ax, look, label, color=color))
        ax.plot(first["time"], 2 * first[name].sel(photons=1), **guide_look(ax, "twice one photon", "--"))
        ax.set(xlabel="time after the photons (s)", ylabel=with_unit("mean response", unit))
        legend_beside(ax)
    return ax


def plot_placements(table: Any, ax: Axes | None = None, **look: Any) -> Axes:
    """The errors at each place of the threshold, from `compare_placements`."""
    _check(table, "tuned", "compare_placements")
    with drawing(ax) as ax:
        places, own = np.arange(len(table)), curve_look(ax, look, marker="o", linestyle="none")
        if table.attrs.get("criterion") == "false_rate":
            points(ax, places, *_estimate(table, "fn_fraction", "fn"), own)
            ax.set(ylabel="fraction of photons missed", ylim=(0, 1.02))
        else:
            points(ax, places, *_estimate(table, "fp_per_s", "fp"), own)
            ax.set(ylabel="false positives (1/s)", yscale="log" if table["fp_high"].notna().any() else "linear")
        ax.set_xticks(places, [place.replace(" of", "\nof") for place in table.index])
        ax.set(xlabel="place of the threshold", xlim=(-0.5, len(table) - 0.5))
    return ax


def plot_course(table: Any, ax: Axes | None = None, **look: Any) -> Axes:
    """The efficiency against time, from `efficiency_course`."""
    _check(table, "open_share", "efficiency_course")
    with drawing(ax) as ax:
        own = curve_look(ax, look, marker="o")
        points(ax, table["time_s"], table["efficiency"], table["low"], table["high"], own)
        ax.set(xlabel="time (s)", ylabel="share of thermal events passed", ylim=(0, 1.02))
    return ax
