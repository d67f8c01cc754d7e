"""What happened in a trace: its photons and thermal events, whether each was passed on, and the noise that was."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..engines import response_time
from ..parts.places import wiring_of

if TYPE_CHECKING:
    from . import Trace

MOST_MARKS = 40  # events that are marked one by one
KINDS = PHOTON, THERMAL, NOISE = "photon", "thermal event", "noise"


class Event(NamedTuple):
    """An isomerization, or a dendrite that opened without one. `passed` is None if the trace cannot tell."""

    seconds: float
    rod: int
    kind: str
    passed: bool | None = None

    @property
    def name(self) -> str:
        return self.kind + {True: ", passed on", False: ", lost", None: ""}[self.passed]


def events_of(trace: "Trace") -> list[Event]:
    """In order of time. Over trials, only photons that come at the same time and rod in all."""
    first, *others = (
        [
            Event(seconds, rod, THERMAL if thermal else PHOTON)
            for seconds, rod, thermal in zip(light.seconds, light.rods, light.thermal, strict=True)
        ]
        for light in trace._light
    )
    events = sorted(set(first).intersection(*others) if others else first)
    if not trace.trials and "conductance" in trace:
        events = _with_fates(trace, events)
    return sorted(each for each in events if 0 <= each.seconds <= float(trace.t[-1]))


def elements(trace: "Trace", stage: str, rod: int) -> np.ndarray:
    """Those of a stage that a rod feeds: its own, its bipolar cells in a patch, or else all."""
    model = trace.circuit.model
    about = model.stages[stage]
    if model.is_by_rod(stage):
        owners = model.populations["cascade" if about.where else about.population].rods
        return np.array([rod]) if owners is None else np.flatnonzero(owners == rod)
    if _is_by_bipolar_cell(trace, stage):
        return np.flatnonzero([rod in each for each in wiring_of(trace.circuit)])
    return np.arange(model.cells(stage) or 1)


def rods_seen(trace: "Trace", stage: str, rod: int) -> set[int]:
    """The rods whose signals reach what is drawn of a stage. A dendrite's voltage follows the whole cell's."""
    model = trace.circuit.model
    if stage not in model.stages or (model.is_by_rod(stage) and not model.stages[stage].where):
        return {rod}
    if model.is_by_rod(stage) or _is_by_bipolar_cell(trace, stage):
        return {int(other) for each in wiring_of(trace.circuit) if rod in each for other in each}
    return set(range(trace.circuit.rods))


def _is_by_bipolar_cell(trace: "Trace", stage: str) -> bool:
    model = trace.circuit.model
    own = "soma" in model.stages and model.stages[stage].population == model.stages["soma"].population
    return own and model.cells(stage) == len(wiring_of(trace.circuit))


def _with_fates(trace: "Trace", isomerizations: list[Event]) -> list[Event]:
    """An isomerization is passed on if its dendrite opens within twice the response time. Other openings are noise.

    Neither can be told for a dendrite that is open in darkness, as at a linear synapse.
    """
    time, span = np.asarray(trace.t), 2 * response_time(trace.circuit)
    conductance = trace._signals["conductance"][0].reshape(-1, len(time))
    is_own, events = trace.circuit.model.is_by_rod("conductance"), []
    for rod in range(trace.circuit.rods):
        own = [each for each in isomerizations if each.rod == rod]
        is_open, dark = conductance[elements(trace, "conductance", rod)].any(axis=0), np.ones(len(time), bool)
        windows = [slice(*np.searchsorted(time, [each.seconds, each.seconds + span])) for each in own]
        for window in windows:
            dark[window] = False
        if not dark.any() or is_open[dark].mean() > 0.5:
            events += own
            continue
        for each, window in zip(own, windows, strict=True):
            is_cut_short = window.stop == len(time)
            events.append(each._replace(passed=True if is_open[window].any() else None if is_cut_short else False))
        opened = np.flatnonzero(is_open)
        onsets = opened[np.diff(time[opened], prepend=-np.inf) > span / 8]  # a flicker is one opening
        events += [Event(time[at], rod, NOISE, True) for at in onsets if dark[at] and is_own]
    return events
