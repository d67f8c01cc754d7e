"""Where each repeat begins, in a table that lists its sweeps or trains one below the other."""

from collections.abc import Hashable, Sequence

import numpy as np

from ..errors import InputError
from .table import DataTable


def by_label(table: DataTable, labels: Sequence[Hashable] | np.ndarray, what: str) -> np.ndarray:
    """The rows of each repeat, as repeats by rows, from a label on each row."""
    groups: dict[Hashable, list[int]] = {}
    for row, label in enumerate(labels):
        groups.setdefault(label, []).append(row)
    lengths = [len(rows) for rows in groups.values()]
    usual = int(np.bincount(lengths, weights=lengths).argmax())
    for rows in groups.values():
        if len(rows) != usual:
            raise table.error(
                rows[0], f"the {what} that starts here has {len(rows)} of {usual} rows. Give {what}s of one length."
            )
    return np.array(list(groups.values()))


def restarts(values: np.ndarray) -> np.ndarray:
    """How often a clock or a count has started again, up to each row."""
    return np.append(0, np.cumsum(np.diff(values) < 0))


def of_clock(times: np.ndarray) -> np.ndarray | None:
    """The intervals, with 0 at each start, if these are times that run on or start again with each repeat."""
    steps, lengths = np.diff(times, prepend=times[0]), np.bincount(restarts(times))
    if len(times) < 4 or not steps[1:].all() or np.ptp(lengths) or lengths[0] < 2:
        return None
    if lengths[0] == 2 and times[0] == 0:  # pairs, which read the same either way
        return None
    return np.maximum(steps, 0)


def _default_pause(intervals: np.ndarray) -> float:
    if (intervals[1:] == 0).any():  # zeros mark the starts
        return np.inf
    first, longest, usual = intervals[0], intervals[1:].max(initial=0), np.median(intervals)
    if longest <= 2 * usual:  # short trains, in which the pauses are themselves usual
        usual = intervals[1:].min(initial=np.inf)
    return float(min(first, longest) if first > 2 * usual else longest) / 2


def by_pauses(table: DataTable, intervals: np.ndarray, pause: float | None) -> np.ndarray:
    """The intervals as repeats by stimuli."""
    pause = pause or _default_pause(intervals)
    starts = np.union1d(0, np.flatnonzero((intervals >= pause) | (intervals == 0)))
    lengths = np.diff(starts, append=len(intervals))
    rule = f"An interval of {pause:g} s or more" if 0 < pause < np.inf else "An interval of 0"
    fix = f"{rule} starts a repeat: set that with --pause, or correct the file."
    lone = intervals[0] > 5 * intervals[1:].max(initial=0) and np.ptp(lengths) and 0 not in intervals
    if len(starts) < 2 or lengths.max() < 2 or lone:
        raise InputError(f"{table.path} does not hold two or more repeats of a train. {fix}")
    usual = int(np.bincount(lengths, weights=lengths).argmax())
    if (lengths != usual).any():
        at = np.argmax(lengths != usual)
        raise table.error(starts[at], f"the repeat that starts here has {lengths[at]} of {usual} stimuli. {fix}")
    return intervals.reshape(-1, usual)


def check_alike(table: DataTable, pattern: np.ndarray) -> None:
    """Refuse repeats that are not of the same train."""
    typical = np.median(pattern, axis=0)
    differs = np.abs(pattern - typical) > 0.05 * typical  # more than the jitter of a stimulator
    differs[:, 0] = False
    if differs.any():
        row = int(differs.argmax())
        raise table.error(
            row,
            f"the interval is {pattern.flat[row]:g} s, but {typical[row % len(typical)]:g} s in the other repeats. "
            "Give repeats of one train.",
        )
