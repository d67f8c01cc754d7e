"""The size of one photon's response and the fraction lost, from trials that are known to hold exactly one."""

from typing import Any

import numpy as np

from ...responses.aligned import Shape
from ...responses.draws import fixed_generator, redrawn_means
from ...results import Estimate

APART = 3.0  # SDs of the dark noise, beyond which a photon that passes is seldom taken for a failure


def single_photon(trials: np.ndarray, dark: np.ndarray) -> tuple[dict[str, Any], list[str]]:
    """Return a family's three estimates of the single photon by name, and notes on them.

    The trials and the stretches of darkness are both [row, time]. A lost photon leaves what darkness does, so
    photons lost = P(response < h) / P(darkness < h), where h is half of the mean response. That assumes nothing about
    how responses add, or about the distribution of the noise.
    """
    rng = fixed_generator()
    rest = dark.mean()
    sign = Shape.of(trials.mean(axis=0) - rest).sign
    peaks = _unbiased_peaks(sign * (rng.permutation(trials) - rest))  # shuffled, since rods come in turn
    noise = sign * (dark - rest)
    half = peaks.mean() / 2

    # Each of these is a value, followed by its draws.
    mean, trials_below = redrawn_means(np.column_stack([peaks, peaks < half]), rng).T
    offset, dark_below = redrawn_means(np.column_stack([noise.mean(axis=1), (noise < half).mean(axis=1)]), rng).T
    mean = mean - offset
    if Estimate.of(mean).low <= 0:
        nothing = {"photon_mean": Estimate.of(mean), "photon_size": Estimate(), "photons_lost": Estimate()}
        return nothing, ["one photon's mean response is lost in the noise, so it has no size. Give more trials."]
    lost = np.clip(trials_below / dark_below, 0, 1 - 1 / len(peaks))
    size = mean / (1 - lost)
    notes = []
    if size[0] < APART * noise.std():
        notes.append(
            "noise hides single photons, so photons_lost counts the hidden ones too, and photon_size is too large."
        )
    return {
        "photon_mean": Estimate.of(mean),
        "photon_size": Estimate.of(size),
        "photons_lost": Estimate.of(lost),
    }, notes


def _unbiased_peaks(responses: np.ndarray) -> np.ndarray:
    """Return each trial's size. Each half of the trials is read where the mean of the other half peaks."""
    first, second = np.array_split(responses, 2)
    first_peak = Shape.of(first.mean(axis=0)).peak
    second_peak = Shape.of(second.mean(axis=0)).peak
    return np.append(first[:, second_peak], second[:, first_peak])
