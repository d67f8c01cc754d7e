"""Reading a picture from the cells' responses, and how well that follows it. Both synapses go through this alike."""

import numpy as np
from scipy import stats

from ...results import Estimate


def less_darkness(responses: np.ndarray, dark_bins: int, convergence: np.ndarray) -> np.ndarray:
    """Return the responses after the first `dark_bins`, less the level in those. They are [trial, cell, time bin].

    A cell with more rods rests at another level, which would pass for a pattern. Cells with equally many share their
    estimate of that level, so that it adds next to no noise.
    """
    dark = responses[..., :dark_bins].mean(axis=(0, 2))
    _, kinds = np.unique(convergence, return_inverse=True)
    levels = np.bincount(kinds, dark) / np.bincount(kinds)
    return responses[..., dark_bins:] - levels[kinds, None]


def reports_of(responses: np.ndarray, brightness: np.ndarray) -> np.ndarray:
    """Return the brightness that each cell reports in each trial, from responses as [trial, cell, time bin].

    A report is a weighted sum of the cell's own response over time. All cells share the weights, which are those that
    give the brightness best in the other trials, by least squares. So no trial's noise is fitted.
    """
    centred = responses - responses.mean(axis=1, keepdims=True)
    covariances = np.einsum("tcb,tcd->tbd", centred, centred)
    with_picture = np.einsum("tcb,c->tb", centred, brightness - brightness.mean())
    reports = []
    for trial, own in enumerate(centred):
        others = np.arange(len(centred)) != trial
        weights = np.linalg.lstsq(covariances[others].sum(axis=0), with_picture[others].sum(axis=0))[0]
        reports.append(brightness.mean() + own @ weights)
    return np.array(reports)


def correlation_of(reports: np.ndarray, brightness: np.ndarray) -> Estimate:
    """Return the mean over trials of Pearson's correlation between cells' reports and their brightness.

    A trial in which all cells report the same tells nothing of the picture, and counts as 0.
    """
    each_trial = np.array([np.corrcoef(each, brightness)[0, 1] if np.ptp(each) else 0.0 for each in reports])
    mean = each_trial.mean()
    half_width = stats.t.isf(0.025, len(each_trial) - 1) * stats.sem(each_trial)
    return Estimate(mean, max(mean - half_width, -1), min(mean + half_width, 1))
