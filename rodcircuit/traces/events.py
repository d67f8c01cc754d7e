"""What happened in a trace: its photons and thermal events, whether each was passed on, and the noise that was."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..circuit.stimuli import Isomerizations
from ..engines import response_time
from ..parts.places import wiring_of

if TYPE_CHECKING:
    from . import Trace

MOST_MARKS = 40  # events that are marked one by one
PHOTON = "photon"
THERMAL = "thermal event"
NOISE = "noise"
KINDS = (PHOTON, THERMAL, NOISE)


class Event(NamedTuple):
    """An isomerization, or a dendrite that opened without one. `passed` is None if the trace cannot tell."""

    seconds: float
    rod: int
    kind: str
    passed: bool | None = None

    @property
    def name(self) -> str:
        """What a legend calls the event."""
        if self.passed is None:
            return self.kind
        return f"{self.kind}, passed on" if self.passed else f"{self.kind}, lost"


def events_of(trace: "Trace") -> list[Event]:
    """Return a trace's events in order of time. With trials, they are those that all trials have in common."""
    first, *others = (_isomerizations(light) for light in trace._light)
    events = sorted(set(first).intersection(*others) if others else first)
    if not trace.trials and "conductance" in trace:
        events = _with_fates(trace, events)
    return sorted(each for each in events if 0 <= each.seconds <= float(trace.t[-1]))


def _isomerizations(light: Isomerizations) -> list[Event]:
    """Return one trial's photons and thermal events."""
    return [
        Event(seconds, rod, THERMAL if thermal else PHOTON)
        for seconds, rod, thermal in zip(light.seconds, light.rods, light.thermal, strict=True)
    ]


def signals_fed_by(trace: "Trace", stage: str, rod: int) -> np.ndarray:
    """Return the indexes of a stage's signals that a rod feeds: its own, its bipolar cells', or else all."""
    model = trace.circuit.model
    about = model.stages[stage]
    if model.is_by_rod(stage):
        owners = model.populations["cascade" if about.where else about.population].rods
        return np.array([rod]) if owners is None else np.flatnonzero(owners == rod)
    if _is_by_bipolar_cell(trace, stage):
        return np.flatnonzero([rod in each for each in wiring_of(trace.circuit)])
    return np.arange(model.cells(stage) or 1)


def rods_seen(trace: "Trace", stage: str, rod: int) -> set[int]:
    """Return the rods whose signals reach what is drawn of a stage for one rod.

    A dendrite's voltage follows that of the whole cell, so all of the cell's rods reach it.
    """
    model = trace.circuit.model
    if stage not in model.stages or (model.is_by_rod(stage) and not model.stages[stage].where):
        return {rod}
    if model.is_by_rod(stage) or _is_by_bipolar_cell(trace, stage):
        return {int(other) for each in wiring_of(trace.circuit) if rod in each for other in each}
    return set(range(trace.circuit.rods))


def _is_by_bipolar_cell(trace: "Trace", stage: str) -> bool:
    """Return whether a stage has one signal for each bipolar cell."""
    model = trace.circuit.model
    own = "soma" in model.stages and model.stages[stage].population == model.stages["soma"].population
    return own and model.cells(stage) == len(wiring_of(trace.circuit))


def _with_fates(trace: "Trace", isomerizations: list[Event]) -> list[Event]:
    """Return the isomerizations, marked as passed on or lost, and an event for each opening that is noise.

    An isomerization is passed on if its dendrite opens within twice the response time. Other openings are noise.
    Neither can be told for a dendrite that is open in darkness, as at a linear synapse.
    """
    time = np.asarray(trace.t)
    span = 2 * response_time(trace.circuit)
    conductance = trace._signals["conductance"][0].reshape(-1, len(time))
    has_dendrite_for_each_rod = trace.circuit.model.is_by_rod("conductance")
    events = []
    for rod in range(trace.circuit.rods):
        in_this_rod = [each for each in isomerizations if each.rod == rod]
        is_open = conductance[signals_fed_by(trace, "conductance", rod)].any(axis=0)
        windows = [slice(*np.searchsorted(time, [each.seconds, each.seconds + span])) for each in in_this_rod]
        is_dark = np.ones(len(time), bool)
        for window in windows:
            is_dark[window] = False
        if not is_dark.any() or is_open[is_dark].mean() > 0.5:
            events += in_this_rod
            continue
        for each, window in zip(in_this_rod, windows, strict=True):
            events.append(each._replace(passed=_opens_within(is_open, window)))
        if has_dendrite_for_each_rod and rod not in trace._held_rods:  # a command may have opened it
            opened = np.flatnonzero(is_open)
            onsets = opened[np.diff(time[opened], prepend=-np.inf) > span / 8]  # a flicker is one opening
            events += [Event(time[onset], rod, NOISE, passed=True) for onset in onsets if is_dark[onset]]
    return events


def _opens_within(is_open: np.ndarray, window: slice) -> bool | None:
    """Return whether a dendrite opens within a window, or None if the trace ends too soon to tell."""
    if is_open[window].any():
        return True
    if window.stop == len(is_open):
        return None
    return False
