"""A trace: one rod's signal at every stage, one above the next."""

from typing import TYPE_CHECKING, Any, NamedTuple

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.lines import Line2D

from ..engines import response_time
from ..errors import InputError
from ..model.description import VESICLES
from ..units import in_unit, whole
from .style import GREY, ORANGE, literal, style

if TYPE_CHECKING:
    from ..traces import Trace

MOST_MARKS = 40  # isomerizations that are marked one by one


class Event(NamedTuple):
    """An isomerization. Whether it was passed on is None if the trace cannot tell."""

    seconds: float
    rod: int
    thermal: bool
    passed: bool | None


def plot_trace(trace: "Trace", rod: int | None = None, axes: Any = None, **lines: Any) -> Any:
    """Draw the recorded stages of one rod, by default the first whose photon was passed on, and return the axes.

    Panels that all rods share mark the isomerizations of all. Keywords go to the lines.
    """
    events = _events(trace)
    if rod is None:
        rod = min(events, key=lambda each: (not each.passed, each.thermal)).rod if events else 0
    rod = whole(rod, "rod", 0, trace.circuit.rods - 1)
    if axes is not None:
        return _draw(trace, rod, events, np.atleast_1d(axes), lines)
    with style():
        heights = [0.45 if stage == VESICLES else 1 for stage in trace.stages]
        axes = plt.subplots(len(heights), sharex=True, figsize=(7, 1.5 + 0.85 * sum(heights)), height_ratios=heights)[1]
        return _draw(trace, rod, events, np.atleast_1d(axes), lines or {"linewidth": 1})


def _draw(trace: "Trace", rod: int, events: list[Event], axes: Any, lines: dict[str, Any]) -> Any:
    if len(axes) != len(trace.stages):
        raise InputError(f"there are {len(axes)} axes. Give one for each of the {len(trace.stages)} stages.")
    model, shown = trace.circuit.model, set()
    for ax, stage in zip(axes, trace.stages, strict=True):
        own = stage == VESICLES or model.is_by_rod(stage)
        label = _raster(ax, trace, rod, lines) if stage == VESICLES else _signal(ax, trace, stage, rod, lines)
        ax.set_ylabel(label, rotation=0, ha="right", va="center")
        marked = [each for each in events if each.rod == rod or not own]
        for each in marked if len(marked) <= MOST_MARKS else ():
            ax.axvline(each.seconds, **_mark(each), zorder=1)
            shown.add(each._replace(seconds=0, rod=0))
        if stage == "messenger" and (threshold := _threshold(trace, rod)):
            ax.axhline(threshold, color=GREY, linestyle="--", linewidth=0.8)
            ax.text(1.01, threshold, "threshold", color=GREY, va="center", transform=ax.get_yaxis_transform())
    axes[-1].set(xlabel="time (s)", xlim=(0, len(trace.t) * float(trace.sample)))
    title = f"Rod {rod} of {trace.circuit.rods}, {trace.circuit.synapse} synapse"
    kinds = sorted(shown, key=lambda each: (each.thermal, not each.passed))
    axes[0].set_title(title + f"; mean ± SD of {trace.trials} trials" * bool(trace.trials), pad=18 if kinds else None)
    if kinds:
        handles = [Line2D([], [], label=_name(each), **_mark(each)) for each in kinds]
        axes[0].legend(
            handles=handles,
            loc="lower center",
            bbox_to_anchor=(0.5, 1),
            ncols=4,
            frameon=False,
            borderaxespad=0,
            fontsize="small",
        )
    axes[0].figure.align_ylabels(axes)
    return axes


def _signal(ax: Any, trace: "Trace", stage: str, rod: int, lines: dict[str, Any]) -> str:
    model, time = trace.circuit.model, np.asarray(trace.t)
    unit, label, *_ = model.stages[stage]
    values = trace._signals[stage]
    if values.ndim == 3:
        own = _elements(trace, stage, rod)
        label += ",\nmean of cells" * (not model.is_by_rod(stage) and len(own) > 1)
        values = values[:, own].mean(axis=1) if len(own) else np.full((1, len(time)), np.nan)
    mean, spread = (in_unit(1.0, unit) * each for each in (values.mean(axis=0), values.std(axis=0)))
    (line,) = ax.plot(time, mean, **lines)
    if trace.trials:
        ax.fill_between(time, mean - spread, mean + spread, color=line.get_color(), alpha=0.2, linewidth=0)
    ax.ticklabel_format(axis="y", useOffset=False)
    return literal(label) + f"\n({unit})" * bool(unit)


def _raster(ax: Any, trace: "Trace", rod: int, lines: dict[str, Any]) -> str:
    """A row for each of the first trials."""
    trains = [np.asarray(each.of(rod)) for each in trace._vesicles[:10]]
    ax.eventplot(trains, colors=lines.get("color") or ax._get_lines.get_next_color(), linewidths=0.6)
    ax.set_yticks([])
    return "vesicles"


def _elements(trace: "Trace", stage: str, rod: int) -> np.ndarray:
    """Those of a stage that belong to a rod, or all of them if it is past the sum."""
    model = trace.circuit.model
    if not model.is_by_rod(stage):
        return np.arange(model.cells(stage) or 1)
    about = model.stages[stage]
    owners = model.populations["cascade" if about.where else about.population].rods
    return np.array([rod]) if owners is None else np.flatnonzero(owners == rod)


def _events(trace: "Trace") -> list[Event]:
    """Over trials, only photons that come at the same time and rod in all."""
    first, *others = (
        [Event(*each, None) for each in zip(light.seconds, light.rods, light.thermal, strict=True) if each[0] >= 0]
        for light in trace._light
    )
    shared = set(first).intersection(*others)
    events = [each for each in first if each in shared]
    if trace.trials or "conductance" not in trace or len(events) > MOST_MARKS:
        return events
    return [each._replace(passed=_was_passed(trace, each)) for each in events]


def _was_passed(trace: "Trace", event: Event) -> bool | None:
    """Whether its dendrite opened. None if it is open in darkness too, or if the trace ends first."""
    conductance, time = (
        trace._signals["conductance"][0, _elements(trace, "conductance", event.rod)],
        np.asarray(trace.t),
    )
    end = event.seconds + 2 * response_time(trace.circuit)
    within = (time >= event.seconds) & (time < end)
    if not conductance[:, ~within].size or np.median(conductance[:, ~within]) > 0:
        return None
    return True if conductance[:, within].any() else None if end > time[-1] else False


def _threshold(trace: "Trace", rod: int) -> float | None:
    """Where eq. 5 reaches 0, if that equation is the built-in one."""
    cgmp, gain = trace.circuit.model.populations["cascade"].equations["cgmp"], trace.circuit.each("cascade.gain")[rod]
    return 1 / gain if cgmp.author == "cascade" and not trace.circuit.feedback and gain > 1 else None


def _mark(event: Event) -> dict[str, Any]:
    return {
        "color": GREY if event.passed is False else ORANGE,
        "linestyle": ":" if event.thermal else "-",
        "linewidth": 1,
    }


def _name(event: Event) -> str:
    return ("thermal event" if event.thermal else "photon") + {True: ", passed on", False: ", lost", None: ""}[
        event.passed
    ]
