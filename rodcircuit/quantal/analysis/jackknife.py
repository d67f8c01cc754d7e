"""Sampling errors, from how much an estimate moves as each part of the data is left out."""

import numpy as np

GROUPS = 50  # so that the error is itself known to about 10%


def group_edges(rows: int, groups: int) -> np.ndarray:
    """Where to cut `rows` into consecutive groups of nearly equal size, with both ends."""
    return np.arange(groups + 1) * rows // groups


def leave_one_out(sums: np.ndarray) -> np.ndarray:
    """The total of `sums` along the first axis, without each row in turn."""
    return sums.sum(axis=0) - sums


def standard_error(estimates: np.ndarray) -> np.ndarray:
    """The jackknife error of leave-one-out `estimates` along the first axis. NaN marks an absent row."""
    present = np.isfinite(estimates)
    count = present.sum(axis=0)
    with np.errstate(invalid="ignore", divide="ignore"):
        centre = np.where(present, estimates, 0).sum(axis=0) / count
        squares = np.where(present, (estimates - centre) ** 2, 0).sum(axis=0)
        return np.where(count >= 3, np.sqrt(squares * (count - 1) / count), np.nan)
