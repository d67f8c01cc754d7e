"""Sampling errors, from how much an estimate moves as each part of the data is left out."""

from collections.abc import Callable

import numpy as np
from scipy.special import stdtrit

GROUPS = 50  # to cut a recording into, so that the error is itself known to about 10%

Sums = dict[str, np.ndarray]


def group_edges(rows: int, groups: int) -> np.ndarray:
    """Return the indexes that cut `rows` into consecutive groups of nearly equal size, from 0 to `rows`."""
    return np.arange(groups + 1) * rows // groups


def leave_one_out(sums: np.ndarray) -> np.ndarray:
    """Return the total of `sums` along the first axis, with each row left out in turn."""
    return sums.sum(axis=0) - sums


def standard_error(estimates: np.ndarray) -> np.ndarray:
    """Return the jackknife standard error of leave-one-out `estimates`, along the first axis.

    NaN marks an absent row. The error is NaN where fewer than three rows are present.
    """
    present = np.isfinite(estimates)
    count = present.sum(axis=0)
    with np.errstate(invalid="ignore", divide="ignore"):
        centre = np.where(present, estimates, 0).sum(axis=0) / count
        squares = np.where(present, (estimates - centre) ** 2, 0).sum(axis=0)
        return np.where(count >= 3, np.sqrt(squares * (count - 1) / count), np.nan)


def jackknife(statistic: Callable[[Sums], np.ndarray], groups: Sums) -> tuple[np.ndarray, np.ndarray]:
    """Return a statistic of sums that are given as [group, ...], and half the width of its 95% interval.

    The interval is NaN if the statistic is not finite when some group is left out.
    """
    count = len(next(iter(groups.values())))
    without_each = {name: leave_one_out(sums) for name, sums in groups.items()}
    with np.errstate(all="ignore"):
        estimates = np.array(
            [statistic({name: sums[left_out] for name, sums in without_each.items()}) for left_out in range(count)]
        )
        error = np.where(np.isfinite(estimates).all(axis=0), standard_error(estimates), np.nan)
        totals = {name: sums.sum(axis=0) for name, sums in groups.items()}
        return statistic(totals), stdtrit(count - 1, 0.975) * error
