"""Shares of a variance, from pairs of runs that share some of their noise.

Two such runs have the covariance Var(E[readout | the shared noise]). For one source, that covariance over the whole
variance is its first-order Sobol index.
"""

from typing import NamedTuple

import numpy as np

from ...jackknife import Sums
from ...model.description import VESICLES
from ...model.sources import CHANNELS, SOURCES


class Pairs(NamedTuple):
    """The sources that each partner shares with the first run, and how the shares follow from their correlations."""

    shared: tuple[tuple[str, ...], ...]
    weights: np.ndarray  # as [each of SOURCES, partner]


def pairs_for(sources: list[str], vesicles_are_aligned: bool) -> Pairs:
    """Return a partner for each source that the circuit has.

    Vesicles that cannot be aligned under unlike rates are shared together with all that drives release. Their share
    is then what they add to the share of those sources together.
    """
    terms: dict[str, dict[tuple[str, ...], float]] = {source: {(source,): 1.0} for source in sources}
    drivers = tuple(source for source in sources if source not in (VESICLES, CHANNELS))
    if drivers and not vesicles_are_aligned:
        terms[VESICLES] = {(*drivers, VESICLES): 1.0, drivers: -1.0}
    shared = tuple(dict.fromkeys(partner for term in terms.values() for partner in term))
    weights = [[terms.get(source, {}).get(partner, 0.0) for partner in shared] for source in SOURCES]
    return Pairs(shared, np.array(weights))


def mean_and_variance(sums: Sums) -> np.ndarray:
    """Return the readout's mean and variance, from all runs together."""
    mean = sums["mean"].mean() / sums["stretches"]
    return np.array([mean, sums["square"].mean() / sums["stretches"] - mean**2])


def shares(sums: Sums, pairs: Pairs) -> np.ndarray:
    """Return the share of each of SOURCES, and last what is left for their interaction.

    Each pair is scaled by its own two variances, so that a share near 1 has a small error.
    """
    mean, square, product = (sums[name] / sums["stretches"] for name in ("mean", "square", "product"))
    pair_mean = (mean[0] + mean[1:]) / 2
    covariance = product[1:] - pair_mean**2
    variance = (square[0] + square[1:]) / 2 - pair_mean**2
    alone = pairs.weights @ (covariance / variance)
    return np.append(alone, 1 - alone.sum())
