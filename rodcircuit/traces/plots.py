"""Plots of a trace: one rod's signal at every stage, and the times of vesicles."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from ..drawing.intervals import band
from ..drawing.legends import keep_labels_on_page, legend_above
from ..drawing.looks import curve_look, guide_look, line_look, marker_size, width
from ..drawing.style import GREEN, GREY, ORANGE, PINK, drawing, literal, style
from ..errors import InputError
from ..model.description import VESICLES
from ..units import in_unit, whole
from .events import KINDS, MOST_MARKS, NOISE, PHOTON, THERMAL, Event, elements, events_of, rods_seen

if TYPE_CHECKING:
    from . import Trace

_DASHES = {PHOTON: "-", THERMAL: ":", NOISE: "--"}
_NEAREST_NAMES = 0.07  # share of the time axis between two rods' names


def plot_trace(trace: "Trace", rod: int | None = None, axes: Any = None, **lines: Any) -> Any:
    """Draw the recorded stages of one rod, by default the first whose photon was passed on, and return the axes.

    Panels that all rods share mark the isomerizations of all, and the noise that a synapse passed on.
    Keywords go to the lines.
    """
    events = events_of(trace)
    if rod is None:
        rod = min(events, key=lambda each: (KINDS.index(each.kind), not each.passed)).rod if events else 0
    rod = whole(rod, "rod", 0, trace.circuit.rods - 1)
    if axes is not None:
        return _draw(trace, rod, events, np.atleast_1d(axes), lines)
    with style():
        heights = [0.45 if stage == VESICLES else 1 for stage in trace.stages]
        axes = plt.subplots(len(heights), sharex=True, figsize=(7, 1.5 + 0.85 * sum(heights)), height_ratios=heights)[1]
        return _draw(trace, rod, events, np.atleast_1d(axes), line_look(lines, linewidth=1))


def _draw(trace: "Trace", rod: int, events: list[Event], axes: Any, lines: dict[str, Any]) -> Any:
    if len(axes) != len(trace.stages):
        raise InputError(f"there are {len(axes)} axes. Give one for each of the {len(trace.stages)} stages.")
    duration, shown = len(trace.t) * float(trace.sample), set()
    for ax, stage in zip(axes, trace.stages, strict=True):
        label = _raster(ax, trace, rod, lines) if stage == VESICLES else _signal(ax, trace, stage, rod, lines)
        ax.set_ylabel(label, rotation=0, ha="right", va="center")
        seen = rods_seen(trace, stage, rod)
        marked = _few([each for each in events if each.rod in seen])
        for each in marked:
            ax.axvline(each.seconds, **_mark(each), zorder=1)
            shown.add(each._replace(seconds=0, rod=0))
        if ax is axes[-1] and len(axes) > 1 and len(seen) > 1:
            _name_rods(ax, marked, duration)
        if stage == "messenger" and (threshold := _threshold(trace, rod)):
            ax.axhline(threshold, **guide_look(ax, linestyle="--"))
            ax.text(1.01, threshold, "threshold", color=GREY, va="center", transform=ax.get_yaxis_transform())
    axes[-1].set(xlabel="time (s)", xlim=(0, duration))
    axes[0].set_title(_title(trace, rod))
    axes[0].figure.align_ylabels(axes)
    keep_labels_on_page(axes)
    kinds = sorted(shown, key=lambda each: (KINDS.index(each.kind), each.name))
    if kinds:
        legend_above(axes[0], [Line2D([], [], label=each.name, **_mark(each)) for each in kinds], columns=3)
    return axes


def _few(events: list[Event]) -> list[Event]:
    """Those to mark: all, or else the isomerizations, or else the photons, as long as they can be told apart."""
    for kinds in (KINDS, (PHOTON, THERMAL), (PHOTON,)):
        if len(chosen := [each for each in events if each.kind in kinds]) <= MOST_MARKS:
            return chosen
    return []


def _title(trace: "Trace", rod: int) -> str:
    circuit = trace.circuit
    title = f"Rod {rod} of {circuit.rods}"
    by_rod = any(stage == VESICLES or circuit.model.is_by_rod(stage) for stage in trace.stages)
    if circuit.rods == 1 or not (by_rod or circuit.patch):
        title = f"{circuit.rods} rod{'s' * (circuit.rods > 1)}"
    return f"{title}, {circuit.synapse} synapse" + f"; mean ± SD of {trace.trials} trials" * bool(trace.trials)


def _signal(ax: Any, trace: "Trace", stage: str, rod: int, lines: dict[str, Any]) -> str:
    model, time = trace.circuit.model, np.asarray(trace.t)
    unit, label, *_ = model.stages[stage]
    values = trace._signals[stage]
    if values.ndim == 3:
        own = elements(trace, stage, rod)
        label += f",\nmean of {len(own)} cells" * (not model.is_by_rod(stage) and len(own) > 1)
        values = values[:, own].mean(axis=1) if len(own) else np.full((1, len(time)), np.nan)
    mean, spread = (in_unit(1.0, unit) * each for each in (values.mean(axis=0), values.std(axis=0)))
    if trace.trials:
        band(ax, time, mean, mean - spread, mean + spread, curve_look(ax, lines))
    else:
        ax.plot(time, mean, **curve_look(ax, lines))
    ax.ticklabel_format(axis="y", useOffset=False)
    return literal(label) + f"\n({unit})" * bool(unit)


def _raster(ax: Any, trace: "Trace", rod: int, lines: dict[str, Any]) -> str:
    """A row for each of the first trials."""
    trains = [np.asarray(each.of(rod)) for each in trace._vesicles[:10]]
    look = curve_look(ax, lines, linewidth=width(1))
    ax.eventplot(trains, colors=[look["color"]], linewidths=0.6 * look["linewidth"], alpha=look.get("alpha"))
    ax.set_yticks([])
    return "vesicles"


def _threshold(trace: "Trace", rod: int) -> float | None:
    """Where eq. 5 reaches 0, if that equation is the built-in one."""
    cgmp, gain = trace.circuit.model.populations["cascade"].equations["cgmp"], trace.circuit.each("cascade.gain")[rod]
    return 1 / gain if cgmp.author == "cascade" and not trace.circuit.feedback and gain > 1 else None


def _mark(event: Event) -> dict[str, Any]:
    color = PINK if event.kind == NOISE else {True: ORANGE, False: GREY, None: GREEN}[event.passed]
    return {"color": color, "linestyle": _DASHES[event.kind], "marker": "", "linewidth": width(0.8)}


def _name_rods(ax: Any, events: list[Event], duration: float) -> None:
    """Above each mark, where there is room."""
    named: list[float] = []
    for each in sorted(events, key=lambda each: KINDS.index(each.kind)):
        if all(abs(each.seconds - other) > _NEAREST_NAMES * duration for other in named):
            place = {"ha": "center", "va": "bottom", "transform": ax.get_xaxis_transform()}
            ax.text(each.seconds, 1, f"rod {each.rod}", color=_mark(each)["color"], fontsize="small", **place)
            named.append(each.seconds)


def draw_vesicles(trains: Sequence[np.ndarray], ax: Axes | None, look: dict[str, Any]) -> Axes:
    """A tick at each time, in s, on a row for each rod."""
    rods = np.repeat(np.arange(len(trains)), [len(each) for each in trains])
    with drawing(ax) as ax:
        size = marker_size(float(np.clip(30 / len(trains), 0.2, 4)))
        ticks = curve_look(ax, look, marker="|", linestyle="none", markersize=size, markeredgewidth=width(0.4))
        ax.plot(np.concatenate(trains), rods, **ticks)
        ax.set(xlabel="time (s)", ylabel="rod")
        ax.update_datalim([(0, -0.5), (0, len(trains) - 0.5)])  # a silent rod keeps its row
        ax.margins(y=0)
        ax.yaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1))
    return ax
