"""Counting the discriminator's decisions in steady light.

Photons arrive independently, so the light around one of them is the usual light plus that photon. What follows
a photon, less what follows any moment, is therefore exactly the effect of one more photon, however many false
positives and other photons there are.
"""

import numpy as np

from ..circuit import Circuit, Light
from ..circuit.stimuli import Arrivals, Isomerizations
from ..units import brian2
from .detector import Detector
from .stretches import Sums, grouped, key, layout, stretches

DECISIONS = 5  # in the length of one window, which smooths the signal too much for more to add anything


def count(detector: Detector, criteria: np.ndarray, flux: float, seconds: float, noise: int) -> Sums:
    """Sums as [group, criterion], from a simulation in light. `noise` chooses one of many independent ones."""
    bench, light = detector.bench, Light(flux * brian2.hertz)
    rods, lead = bench.circuit.rods, bench.settling

    def source(stretch: int, end: float, rng: np.random.Generator) -> Arrivals:
        times, owners = light.arrivals(rods, lead + end, rng)
        return times - lead, owners

    shape = layout(bench, seconds, flux * rods + bench.circuit.each("rod.thermal_rate").sum())
    runs = stretches(bench, source, *shape, (*key(flux), noise))
    return grouped(_sums(detector, criteria, output, absorbed) for output, absorbed in runs)


def thermal_is_like_light(circuit: Circuit) -> bool:
    """Whether thermal events fall evenly on the rods, so that they and photons are samples of the same thing."""
    return not np.ptp(circuit.each("rod.thermal_rate"))


def _sums(detector: Detector, criteria: np.ndarray, output: np.ndarray, absorbed: Isomerizations) -> Sums:
    bench, template = detector.bench, detector.evidence.template
    scores, levels = template.scores(output[:, None]), criteria / template.resolution
    stride = bench.taps // DECISIONS
    starts = np.arange(0, len(scores), stride)
    yes = scores[starts] > levels  # as [window, criterion]
    so_far = np.zeros((len(yes) + 1, len(levels)), np.int32)
    np.cumsum(yes, axis=0, out=so_far[1:])

    # An isomerization reaches the windows that start from one window before it to one span after it.
    at, reach = absorbed.seconds / bench.sample, -(-(bench.taps + bench.span) // stride)
    first = np.ceil((at - bench.taps) / stride).astype(int)
    windows = np.arange(len(yes))
    quiet = np.searchsorted(first, windows, "right") == np.searchsorted(first, windows - reach, "right")

    whole, alike = (first >= 0) & (first + reach < len(yes)), thermal_is_like_light(bench.circuit)
    photon, thermal = whole & (alike | ~absorbed.thermal), whole & (alike | absorbed.thermal)
    own = np.round(at).astype(int) + template.latency
    blocks = np.diff(so_far[::reach], axis=0).astype(float)  # so long that only neighbours are correlated
    return {
        "seconds": np.array(len(output) * bench.sample),
        "windows": np.array(len(yes)),
        "yes": so_far[-1].astype(int),
        "quiet": quiet.sum(),
        "quiet_yes": yes[quiet].sum(axis=0),
        "photons": photon.sum(),
        "photons_yes": (scores[own[photon]] > levels).sum(axis=0),
        "thermal": thermal.sum(),
        "thermal_yes": (scores[own[thermal]] > levels).sum(axis=0),
        "eligible": np.array(len(yes) - reach),  # windows at which a whole reach can start
        "eligible_yes": so_far[reach:-1].sum(axis=0) - so_far[: -reach - 1].sum(axis=0),
        "reached_yes": (so_far[first[photon] + reach] - so_far[first[photon]]).sum(axis=0),
        "pairs": np.array(len(blocks) - 1),
        "paired": np.array((len(blocks) - 1) * reach),
        "earlier": blocks[:-1].sum(axis=0),
        "later": blocks[1:].sum(axis=0),
        "products": (blocks[:-1] * (blocks[:-1] + 2 * blocks[1:])).sum(axis=0),
    }


def correlation(sums: Sums) -> np.ndarray:
    """Between the photons in a long time and the windows that say yes in it.

    With r photons a window, each of which adds g yeses, and a variance of v yeses a window, it is g √(r / v).
    """
    gain = sums["reached_yes"] / sums["photons"] - sums["eligible_yes"] / sums["eligible"]
    means = sums["earlier"] * (sums["earlier"] + 2 * sums["later"]) / sums["pairs"]
    variance = (sums["products"] - means) / sums["paired"]
    # The photons that did fall, and not their expected number, since the variance follows them.
    return np.where(variance > 0, gain * np.sqrt(sums["photons"] / sums["eligible"] / variance), 0.0)
