"""Plots of a trace: one rod's signal at every stage, and the times of vesicles."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from ..display import counted
from ..drawing.intervals import band
from ..drawing.legends import keep_labels_on_page, legend_above
from ..drawing.looks import curve_keywords, guide_keywords, line_keywords, marker_size, width
from ..drawing.style import GREEN, GREY, ORANGE, PINK, drawing, literal, style
from ..errors import InputError
from ..model.description import VESICLES
from ..units import in_unit, whole
from .events import KINDS, MOST_MARKS, NOISE, PHOTON, THERMAL, Event, events_of, rods_seen, signals_fed_by

if TYPE_CHECKING:
    from . import Trace

_DASHES = {PHOTON: "-", THERMAL: ":", NOISE: "--"}
_NEAREST_NAMES = 0.07  # the least fraction of the time axis between two rods' names


def plot_trace(
    trace: "Trace", rod: int | None = None, axes: Axes | Sequence[Axes] | np.ndarray | None = None, **lines: Any
) -> np.ndarray:
    """Draw the recorded stages of one rod, and return the axes.

    By default it is the first rod that a command singles out, or else the first whose photon was passed on.
    Panels that all rods share mark the isomerizations of all, and the noise that a synapse passed on.
    Keywords go to the lines.
    """
    events = events_of(trace)
    if rod is None and 0 < len(trace._held_rods) < trace.circuit.rods:
        rod = trace._held_rods[0]
    elif rod is None:
        rod = min(events, key=lambda each: (KINDS.index(each.kind), not each.passed)).rod if events else 0
    rod = whole(rod, "rod", 0, trace.circuit.rods - 1)
    if axes is not None:
        return _draw(trace, rod, events, np.atleast_1d(np.asanyarray(axes)), lines)
    with style():
        heights = [0.45 if stage == VESICLES else 1 for stage in trace.stages]
        size = (7, 1.5 + 0.85 * sum(heights))
        _, panels = plt.subplots(len(heights), sharex=True, figsize=size, height_ratios=heights)
        return _draw(trace, rod, events, np.atleast_1d(panels), line_keywords(lines, linewidth=1))


def _draw(trace: "Trace", rod: int, events: list[Event], axes: np.ndarray, lines: dict[str, Any]) -> np.ndarray:
    """Draw each stage on its own axes, with the events that reach it, and return the axes."""
    if len(axes) != len(trace.stages):
        raise InputError(f"there are {len(axes)} axes. Give one for each of the {len(trace.stages)} stages.")
    duration = len(trace.t) * float(trace.sample)
    all_marked = []
    for ax, stage in zip(axes, trace.stages, strict=True):
        label = _raster(ax, trace, rod, lines) if stage == VESICLES else _signal(ax, trace, stage, rod, lines)
        ax.set_ylabel(label, rotation=0, ha="right", va="center")
        rods = rods_seen(trace, stage, rod)
        marked = _to_mark([each for each in events if each.rod in rods])
        for each in marked:
            ax.axvline(each.seconds, **_mark(each), zorder=1)
        all_marked += marked
        if ax is axes[-1] and len(axes) > 1 and len(rods) > 1:
            _name_rods(ax, marked, duration)
        if stage == "messenger" and (threshold := _threshold(trace, rod)):
            ax.axhline(threshold, **guide_keywords(ax, linestyle="--"))
            ax.text(1.01, threshold, "threshold", color=GREY, va="center", transform=ax.get_yaxis_transform())
    axes[-1].set(xlabel="time (s)", xlim=(0, duration))
    axes[0].set_title(_title(trace, rod))
    axes[0].figure.align_ylabels(axes)
    keep_labels_on_page(list(axes))
    if all_marked:
        _legend_of_marks(axes[0], all_marked)
    return axes


def _legend_of_marks(ax: Axes, events: list[Event]) -> None:
    """Put a legend above the axes, with one entry for each kind of mark."""
    one_of_each = {each.name: each for each in events}.values()
    in_order = sorted(one_of_each, key=lambda each: (KINDS.index(each.kind), each.name))
    legend_above(ax, [Line2D([], [], label=each.name, **_mark(each)) for each in in_order], columns=3)


def _to_mark(events: list[Event]) -> list[Event]:
    """Return all events if they are few enough to mark, or else the isomerizations, or the photons, or none."""
    for kinds in (KINDS, (PHOTON, THERMAL), (PHOTON,)):
        if len(chosen := [each for each in events if each.kind in kinds]) <= MOST_MARKS:
            return chosen
    return []


def _title(trace: "Trace", rod: int) -> str:
    """Return the title, which names the rod if what is drawn depends on it."""
    circuit = trace.circuit
    by_rod = any(stage == VESICLES or circuit.model.is_by_rod(stage) for stage in trace.stages)
    names_the_rod = circuit.rods > 1 and (by_rod or circuit.patch)
    rods = f"Rod {rod} of {circuit.rods}" if names_the_rod else counted(circuit.rods, "rod")
    title = f"{rods}, {circuit.synapse} synapse"
    if trace.trials:
        title += f"; mean ± SD of {trace.trials} trials"
    return title


def _signal(ax: Axes, trace: "Trace", stage: str, rod: int, lines: dict[str, Any]) -> str:
    """Draw a stage's signal for one rod, or its mean and SD over trials, and return the label for the axis."""
    model = trace.circuit.model
    time = np.asarray(trace.t)
    unit, label, *_ = model.stages[stage]
    values = trace._signals[stage]
    if values.ndim == 3:  # as [trial, cell, time]
        cells = signals_fed_by(trace, stage, rod)
        if len(cells) > 1 and not model.is_by_rod(stage):
            label += f",\nmean of {len(cells)} cells"
        values = values[:, cells].mean(axis=1) if len(cells) else np.full((1, len(time)), np.nan)
    mean = in_unit(1.0, unit) * values.mean(axis=0)
    if trace.trials:
        sd = in_unit(1.0, unit) * values.std(axis=0)
        band(ax, time, mean, mean - sd, mean + sd, curve_keywords(ax, lines))
    else:
        ax.plot(time, mean, **curve_keywords(ax, lines))
    ax.ticklabel_format(axis="y", useOffset=False)
    return f"{literal(label)}\n({unit})" if unit else literal(label)


def _raster(ax: Axes, trace: "Trace", rod: int, lines: dict[str, Any]) -> str:
    """Draw one rod's vesicles, on a row for each of the first ten trials, and return the label for the axis."""
    trains = [np.asarray(each.of(rod)) for each in trace._vesicles[:10]]
    look = curve_keywords(ax, lines, linewidth=width(1))
    ax.eventplot(trains, colors=[look["color"]], linewidths=0.6 * look["linewidth"], alpha=look.get("alpha"))
    ax.set_yticks([])
    return "vesicles"


def _threshold(trace: "Trace", rod: int) -> float | None:
    """Return the level of messenger at which eq. 5 reaches 0, or None if it has no such fixed level."""
    cgmp = trace.circuit.model.populations["cascade"].equations["cgmp"]
    gain = trace.circuit.each("cascade.gain")[rod]
    if cgmp.author == "cascade" and not trace.circuit.feedback and gain > 1:
        return 1 / gain
    return None


def _mark(event: Event) -> dict[str, Any]:
    """Return the keywords for the vertical line that marks an event."""
    color = PINK if event.kind == NOISE else {True: ORANGE, False: GREY, None: GREEN}[event.passed]
    return {"color": color, "linestyle": _DASHES[event.kind], "marker": "", "linewidth": width(0.8)}


def _name_rods(ax: Axes, events: list[Event], duration: float) -> None:
    """Write the number of each event's rod above its mark, where there is room."""
    above: dict[str, Any] = {"ha": "center", "va": "bottom", "transform": ax.get_xaxis_transform()}
    named_times: list[float] = []
    for each in sorted(events, key=lambda each: KINDS.index(each.kind)):
        if all(abs(each.seconds - other) > _NEAREST_NAMES * duration for other in named_times):
            ax.text(each.seconds, 1, f"rod {each.rod}", color=_mark(each)["color"], fontsize="small", **above)
            named_times.append(each.seconds)


def draw_vesicles(trains: Sequence[np.ndarray], ax: Axes | None, look: dict[str, Any]) -> Axes:
    """Draw a tick at each time in `trains`, in s, on a row for each rod, and return the axes."""
    rods = np.repeat(np.arange(len(trains)), [len(each) for each in trains])
    with drawing(ax) as ax:
        size = marker_size(float(np.clip(30 / len(trains), 0.2, 4)))
        ticks = curve_keywords(ax, look, marker="|", linestyle="none", markersize=size, markeredgewidth=width(0.4))
        ax.plot(np.concatenate(trains), rods, **ticks)
        ax.set(xlabel="time (s)", ylabel="rod")
        ax.update_datalim([(0, -0.5), (0, len(trains) - 0.5)])  # a silent rod keeps its row
        ax.margins(y=0)
        ax.yaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1))
    return ax
