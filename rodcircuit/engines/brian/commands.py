"""Commands in Brian2's terms. Each held cell reads between two samples of a table, which is data and not code."""

from typing import NamedTuple

import numpy as np

from ...model.held import HOLDABLE, switch_of
from ..holds import ROUNDING, Hold
from ..run import Run
from .events import capacity
from .layout import GroupDesign, Layout

SMALLEST_TABLE = 2**20  # samples in a table, so that one program serves all waveforms up to this size


class _JoinedSamples(NamedTuple):
    """The samples of all of a hold's waveforms in one row, and where each rod finds its own."""

    samples: np.ndarray  # they start with a 0, which the free rods read
    firsts: np.ndarray  # the index of each rod's first sample
    lasts: np.ndarray  # the number of its last, counted from its first
    intervals: np.ndarray  # seconds between its samples


def add_commands(layout: Layout, run: Run) -> None:
    """Add a table for each held stage, and the statements that read it."""
    for hold in run.holds:
        _add_hold(layout, run, hold)


def _add_hold(layout: Layout, run: Run, hold: Hold) -> None:
    """Add the table of one held stage, and the statements that interpolate in it at every step."""
    stage = hold.stage
    unit = HOLDABLE[hold.stage].unit
    switch = switch_of(run.circuit.model, stage)
    group = layout.groups[switch.population]
    by_cell = layout.model.populations[switch.population].spread
    group.numbers[switch.is_held] = by_cell(hold.is_held)
    group.numbers[switch.command] = by_cell(hold.at(np.array([run.start]))[0])

    samples, firsts, lasts, intervals = _joined_samples(hold)
    role = f"{stage}_samples"
    table = GroupDesign(capacity(max(len(samples), SMALLEST_TABLE)))
    table.add("sample", f" : {unit} (constant)", np.pad(samples, (0, table.size - len(samples))))
    layout.groups = {role: table} | layout.groups

    first = group.add(f"{stage}_first", " : integer (constant)", by_cell(firsts))
    last = group.add(f"{stage}_last", " : 1 (constant)", by_cell(lasts))
    interval = group.add(f"{stage}_interval", " : second (constant)", by_cell(intervals))
    start = group.constant(f"{stage}_start", "second", -run.start)
    period = group.constant(f"{stage}_period", "second", hold.period)
    elapsed = group.add(f"{stage}_elapsed", " : second")
    position = group.add(f"{stage}_position", " : 1")
    before = group.add(f"{stage}_before", " : integer", by_cell(firsts))
    after = group.add(f"{stage}_after", " : integer", by_cell(firsts))
    earlier = group.link(f"{stage}_earlier", unit, role, "sample", before)
    later = group.link(f"{stage}_later", unit, role, "sample", after)
    find_next_samples = [
        f"{elapsed} = clip(t + dt - {start}, 0*second, inf*second)",
        f"{elapsed} -= {period}*floor({elapsed}/{period} + {ROUNDING})",
        f"{position} = clip({elapsed}/{interval}, 0, {last})",
        f"{before} = {first} + int({position})",
        f"{after} = {first} + int(ceil({position}))",
    ]
    between = f"{switch.command} = {earlier} + ({position} - floor({position}))*({later} - {earlier})"
    # After the monitors, the command moves on to the end of the step, so that later stages read this step's value.
    group.regularly.append(("\n".join(find_next_samples), "after_start"))
    group.regularly.append((between, "before_groups"))


def _joined_samples(hold: Hold) -> _JoinedSamples:
    """Return the samples of a hold's waveforms, one waveform after another."""
    pieces = [np.zeros(1)]
    firsts = np.zeros(hold.rods, int)
    lasts = np.zeros(hold.rods)
    intervals = np.ones(hold.rods)
    for rods, waveform in hold.commands:
        rows, length = np.atleast_2d(waveform.values).shape
        firsts[rods] = sum(map(len, pieces)) + length * np.arange(rows)
        lasts[rods] = length - 1
        intervals[rods] = waveform.interval
        pieces.append(waveform.values.ravel())
    return _JoinedSamples(np.concatenate(pieces), firsts, lasts, intervals)
