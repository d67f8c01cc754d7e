"""The size of one photon's response and the share lost, from trials that are known to hold exactly one."""

from typing import Any

import numpy as np

from ...responses.aligned import Shape
from ...responses.draws import fixed_generator, redrawn_means
from ...results import Estimate

APART = 3.0  # SDs of the dark noise, beyond which a photon that passes is seldom taken for a failure


def single_photon(trials: np.ndarray, dark: np.ndarray) -> tuple[dict[str, Any], list[str]]:
    """From trials and stretches of darkness, both as [row, time]. Each half is read where the other half peaks.

    A lost photon leaves what darkness does. So the share lost is the share of trials below half of the mean
    response, over the share of darkness below it. That asks nothing of how responses add, or of the noise's form.
    """
    rng, rest = fixed_generator(), dark.mean()
    sign = Shape.of(trials.mean(axis=0) - rest).sign
    one, other = np.array_split(sign * (rng.permutation(trials) - rest), 2)  # shuffled, since rods come in turn
    noise = sign * (dark - rest)
    peaks = np.append(one[:, Shape.of(other.mean(axis=0)).peak], other[:, Shape.of(one.mean(axis=0)).peak])
    half = peaks.mean() / 2
    mean, failed = redrawn_means(np.column_stack([peaks, peaks < half]), rng).T
    offset, quiet = redrawn_means(np.column_stack([noise.mean(axis=1), (noise < half).mean(axis=1)]), rng).T
    mean = mean - offset
    if Estimate.of(mean).low <= 0:
        nothing = {"photon_mean": Estimate.of(mean), "photon_size": Estimate(), "photons_lost": Estimate()}
        return nothing, ["one photon's mean response is lost in the noise, so it has no size. Give more trials."]
    lost = np.clip(failed / quiet, 0, 1 - 1 / len(peaks))
    values = {"photon_mean": mean, "photon_size": mean / (1 - lost), "photons_lost": lost}
    hidden = "noise hides single photons, so photons_lost counts the hidden ones too, and photon_size is too large."
    notes = [hidden] * bool(values["photon_size"][0] < APART * noise.std())
    return {name: Estimate.of(draws) for name, draws in values.items()}, notes
