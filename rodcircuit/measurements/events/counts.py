"""Counting the discriminator's decisions in steady light.

Photons arrive independently, so the light around one of them is the usual light plus that photon. What follows
a photon, less what follows any moment, is therefore exactly the effect of one more photon, however many false
positives and other photons there are.
"""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...circuit import Circuit
from ...circuit.stimuli import Isomerizations
from ...detection.template import Template
from ...jackknife import jackknife
from ...measuring import Stretches, noise_key
from ...measuring.stretches import whole_trials
from ...scheduler import Arrays

DECISIONS_PER_WINDOW = 5  # A window smooths the signal too much for more to add anything.
SHORTEST_STRETCH = 4  # in trials


@dataclass(frozen=True)
class EventCounts:
    """Sums over some time in light. Detections have the criterion as their last axis.

    A detection is a window whose score passes the criterion. A reach is the run of windows that one
    isomerization can affect, and a block is a reach's length of windows: so long that only neighbours correlate.
    """

    seconds: np.ndarray
    windows: np.ndarray
    detections: np.ndarray
    quiet_windows: np.ndarray  # those that no isomerization reaches
    quiet_detections: np.ndarray
    photons: np.ndarray  # whose whole reach was simulated
    photons_detected: np.ndarray  # in the window that is placed for them
    thermal_events: np.ndarray
    thermal_detected: np.ndarray
    reaches: np.ndarray  # windows at which a whole reach can start
    detections_in_reaches: np.ndarray  # summed over all of those
    detections_after_photons: np.ndarray  # summed over the photons' reaches
    block_pairs: np.ndarray  # of neighbours, with a detections in the first and b in the second
    block_windows: np.ndarray  # in the first of each pair
    first_blocks: np.ndarray  # Σ a
    second_blocks: np.ndarray  # Σ b
    block_products: np.ndarray  # Σ a (a + 2 b)

    def total(self) -> "EventCounts":
        """Return the sum of counts whose first axis is the independent group."""
        return EventCounts(**{name: values.sum(axis=0) for name, values in vars(self).items()})

    def estimate(self, statistic: Callable[["EventCounts"], np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        """Return a statistic of the total, and half the width of its 95% interval, by the jackknife over groups."""
        return jackknife(lambda sums: statistic(EventCounts(**sums)), vars(self))

    def correlation(self) -> np.ndarray:
        """Return the correlation between the photons in a long time and the detections in it.

        With r photons per window, each of which adds g detections, and a variance of v per window, it is g √(r / v).
        """
        gain = self.detections_after_photons / self.photons - self.detections_in_reaches / self.reaches
        means = self.first_blocks * (self.first_blocks + 2 * self.second_blocks) / self.block_pairs
        variance = (self.block_products - means) / self.block_windows
        # The photons that did fall, and not their expected number, since the variance follows them.
        return np.where(variance > 0, gain * np.sqrt(self.photons / self.reaches / variance), 0.0)


@dataclass(frozen=True)
class SteadyLight(Stretches):
    """A job of `seconds` at `flux` photons per second per rod. Its result is EventCounts by independent group."""

    template: Template
    criteria: np.ndarray  # in SI
    flux: float
    seconds: float
    round: int = 0  # each has its own noise

    @cached_property
    def layout(self) -> tuple[int, int]:
        setup = self.setup
        rate = self.steady_rate(self.flux)
        stretches, trials = whole_trials(setup, self.seconds / setup.trial, setup.trial, rate, SHORTEST_STRETCH)
        return stretches, trials * 2 * setup.span

    @property
    def noise(self) -> tuple[int, ...]:
        return (*noise_key(self.flux), self.round)

    def absorbed(self, stretch: int, rng: np.random.Generator) -> Isomerizations:
        return self.in_steady_light(self.flux, [], rng)

    def perform(self, chunk: int, stop: threading.Event) -> Arrays:
        counts = (
            vars(self._counted(output, absorbed))
            for outputs, light in self.outputs(chunk, stop)
            for output, absorbed in zip(outputs.T, light, strict=True)
        )
        return self.grouped(chunk, counts)

    def result(self, total: Arrays) -> EventCounts:
        return EventCounts(**total)

    def _counted(self, output: np.ndarray, absorbed: Isomerizations) -> EventCounts:
        """Count the detections in one stretch's output, given the isomerizations that it had."""
        setup = self.setup
        template = self.template
        scores = template.scores(output[:, None])
        levels = self.criteria / template.resolution
        stride = setup.taps // DECISIONS_PER_WINDOW
        detected = scores[::stride] > levels  # as [window, criterion]
        windows = np.arange(len(detected))
        cumulative = np.zeros((len(windows) + 1, len(levels)), np.int32)
        np.cumsum(detected, axis=0, out=cumulative[1:])

        # An isomerization reaches the windows that start from one window before it to one span after it.
        event_samples = absorbed.seconds / setup.sample
        reach = math.ceil((setup.taps + setup.span) / stride)
        first_window = np.ceil((event_samples - setup.taps) / stride).astype(int)
        reaches_begun = np.searchsorted(first_window, windows, "right")
        reaches_ended = np.searchsorted(first_window, windows - reach, "right")
        is_quiet = reaches_begun == reaches_ended

        is_within = (first_window >= 0) & (first_window + reach < len(windows))
        are_alike = thermal_is_like_light(setup.circuit)
        is_photon = is_within & (are_alike | ~absorbed.thermal)
        is_thermal = is_within & (are_alike | absorbed.thermal)
        own_window = np.round(event_samples).astype(int) + template.latency
        photon_starts = first_window[is_photon]
        blocks = np.diff(cumulative[::reach], axis=0).astype(float)
        return EventCounts(
            seconds=np.array(len(output) * setup.sample),
            windows=np.array(len(windows)),
            detections=cumulative[-1],
            quiet_windows=is_quiet.sum(),
            quiet_detections=detected[is_quiet].sum(axis=0),
            photons=is_photon.sum(),
            photons_detected=(scores[own_window[is_photon]] > levels).sum(axis=0),
            thermal_events=is_thermal.sum(),
            thermal_detected=(scores[own_window[is_thermal]] > levels).sum(axis=0),
            reaches=np.array(len(windows) - reach),
            detections_in_reaches=cumulative[reach:-1].sum(axis=0) - cumulative[: -reach - 1].sum(axis=0),
            detections_after_photons=(cumulative[photon_starts + reach] - cumulative[photon_starts]).sum(axis=0),
            block_pairs=np.array(len(blocks) - 1),
            block_windows=np.array((len(blocks) - 1) * reach),
            first_blocks=blocks[:-1].sum(axis=0),
            second_blocks=blocks[1:].sum(axis=0),
            block_products=(blocks[:-1] * (blocks[:-1] + 2 * blocks[1:])).sum(axis=0),
        )


def thermal_is_like_light(circuit: Circuit) -> bool:
    """Return whether thermal events fall evenly on the rods, so that they can be counted together with photons."""
    return not np.ptp(circuit.each("rod.thermal_rate"))
