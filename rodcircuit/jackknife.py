"""Sampling errors, from how much an estimate moves as each part of the data is left out."""

from collections.abc import Callable

import numpy as np
from scipy.special import stdtrit

GROUPS = 50  # to cut a recording into, so that the error is itself known to about 10%

Sums = dict[str, np.ndarray]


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


def jackknife(statistic: Callable[[Sums], np.ndarray], groups: Sums) -> tuple[np.ndarray, np.ndarray]:
    """A statistic of sums that are given as [group, ...], and half the width of its 95% interval.

    The interval is NaN if the statistic cannot do without some group.
    """
    others, count = {name: leave_one_out(x) for name, x in groups.items()}, len(next(iter(groups.values())))
    with np.errstate(all="ignore"):
        estimates = np.array([statistic({name: x[k] for name, x in others.items()}) for k in range(count)])
        half = np.where(np.isfinite(estimates).all(axis=0), standard_error(estimates), np.nan)
        return statistic({name: x.sum(axis=0) for name, x in groups.items()}), stdtrit(count - 1, 0.975) * half
