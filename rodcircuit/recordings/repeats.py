"""Where each repeat begins, in a table that lists its sweeps or trains one below the other."""

from collections.abc import Hashable, Sequence

import numpy as np

from ..errors import InputError
from .table import DataTable


def by_label(table: DataTable, labels: Sequence[Hashable] | np.ndarray, what: str) -> np.ndarray:
    """Return the table's rows as an array of repeats by rows, from a label on each row."""
    groups: dict[Hashable, list[int]] = {}
    for row, label in enumerate(labels):
        groups.setdefault(label, []).append(row)
    usual = _usual_length([len(rows) for rows in groups.values()])
    for rows in groups.values():
        if len(rows) != usual:
            raise table.error(
                rows[0], f"the {what} that starts here has {len(rows)} of {usual} rows. Give {what}s of one length."
            )
    return np.array(list(groups.values()))


def _usual_length(lengths: list[int] | np.ndarray) -> int:
    """Return the length of repeat that accounts for the most rows."""
    return int(np.bincount(lengths, weights=lengths).argmax())


def restarts(values: np.ndarray) -> np.ndarray:
    """Return how often a clock or a count has started again, up to each row."""
    return np.append(0, np.cumsum(np.diff(values) < 0))


def intervals_of_times(times: np.ndarray) -> np.ndarray | None:
    """Return the intervals between stimuli, with 0 at each start, or None if these are not their times.

    The times may run on throughout, or start again with each repeat.
    """
    steps = np.diff(times, prepend=times[0])
    lengths = np.bincount(restarts(times))
    if len(times) < 4 or not steps[1:].all() or np.ptp(lengths) or lengths[0] < 2:
        return None
    if lengths[0] == 2 and times[0] == 0:  # pairs, which read the same either way
        return None
    return np.maximum(steps, 0)


def _default_pause(intervals: np.ndarray) -> float:
    """Return the shortest interval that starts a repeat: half of the longest, or of a shorter first pause."""
    if (intervals[1:] == 0).any():  # zeros mark the starts
        return np.inf
    first = intervals[0]
    longest = intervals[1:].max(initial=0)
    usual = np.median(intervals)
    if longest <= 2 * usual:  # short trains, in which the pauses are themselves usual
        usual = intervals[1:].min(initial=np.inf)
    first_is_pause = first > 2 * usual
    pause = min(first, longest) if first_is_pause else longest
    return float(pause) / 2


def by_pauses(table: DataTable, intervals: np.ndarray, pause: float | None) -> np.ndarray:
    """Return the intervals as an array of repeats by stimuli. An interval of 0, or of `pause`, starts a repeat."""
    pause = pause or _default_pause(intervals)
    starts = np.union1d(0, np.flatnonzero((intervals >= pause) | (intervals == 0)))
    lengths = np.diff(starts, append=len(intervals))
    rule = f"An interval of {pause:g} s or more" if 0 < pause < np.inf else "An interval of 0"
    fix = f"{rule} starts a repeat: set that with --pause, or correct the file."
    is_one_train = intervals[0] > 5 * intervals[1:].max(initial=0) and np.ptp(lengths) and 0 not in intervals
    if len(starts) < 2 or lengths.max() < 2 or is_one_train:
        raise InputError(f"{table.path} does not hold two or more repeats of a train. {fix}")
    usual = _usual_length(lengths)
    if (lengths != usual).any():
        repeat = np.argmax(lengths != usual)
        raise table.error(
            starts[repeat], f"the repeat that starts here has {lengths[repeat]} of {usual} stimuli. {fix}"
        )
    return intervals.reshape(-1, usual)


def check_alike(table: DataTable, pattern: np.ndarray) -> None:
    """Refuse repeats that are not of the same train. `pattern` holds the intervals, as repeats by stimuli."""
    typical = np.median(pattern, axis=0)
    differs = np.abs(pattern - typical) > 0.05 * typical  # more than the jitter of a stimulator
    differs[:, 0] = False  # the pauses may differ
    if differs.any():
        row = int(differs.argmax())
        raise table.error(
            row,
            f"the interval is {pattern.flat[row]:g} s, but {typical[row % len(typical)]:g} s in the other repeats. "
            "Give repeats of one train.",
        )
