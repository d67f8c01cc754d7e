"""Whether a cell's responses shrank or grew in the course of a recording."""

import numpy as np
from scipy.special import stdtrit

from ...responses.aligned import Aligned, Shape
from .hill import VARIANCE_FLOOR

LARGE = 0.1  # a change in size, from the first sweep to the last, that is worth a note
CONFIDENCE = 0.999  # of the one-sided test, so that a steady cell is seldom accused


def rundown_notes(aligned: Aligned, sweep_strengths: np.ndarray) -> list[str]:
    """Return a note if the responses change with the sweeps' order.

    Each response is taken relative to the mean at its own strength, and a straight line is fitted through all of them
    against time. So the change is found even where the strengths came in blocks.
    """
    strengths, counts = np.unique(sweep_strengths[sweep_strengths > 0], return_counts=True)
    groups = [np.flatnonzero(sweep_strengths == strength) for strength in strengths[counts > 1]]
    degrees_of_freedom = sum(len(group) - 1 for group in groups) - 1
    if degrees_of_freedom < 3:
        return []
    length = Shape.of(aligned.after[sweep_strengths > 0].mean(axis=0)).fallen + 1
    responses = [aligned.after[group, :length] for group in groups]
    means = [sweeps.mean(axis=0) for sweeps in responses]
    sizes = np.array([np.linalg.norm(mean) for mean in means])
    if not sizes.all():
        return []

    by_strength = zip(responses, means, sizes, strict=True)
    relative = np.concatenate([sweeps @ mean / size**2 - 1 for sweeps, mean, size in by_strength])
    times = np.concatenate([(group - group.mean()) / (len(sweep_strengths) - 1) for group in groups])
    # As with photons, a response's variance grows with its mean.
    weights = np.repeat(sizes**2 / (sizes + VARIANCE_FLOOR * sizes.max()), [len(group) for group in groups])
    influence = weights * times / (weights @ times**2)
    change = influence @ relative  # the slope by weighted least squares, over the whole recording
    error = np.linalg.norm(influence * (relative - change * times)) * np.sqrt(len(times) / degrees_of_freedom)
    if abs(change) < max(LARGE, stdtrit(degrees_of_freedom, CONFIDENCE) * error):
        return []
    return [
        f"the responses {'shrink' if change < 0 else 'grow'} by about {abs(change):.0%} of their mean size from the "
        "first sweep to the last, which distorts the curve. "
        "Use only the steady sweeps, or give the strengths in cycles."
    ]
