"""Counting the discriminator's decisions in steady light.

Photons arrive independently, so the light around one of them is the usual light plus that photon. What follows
a photon, less what follows any moment, is therefore exactly the effect of one more photon, however many false
positives and other photons there are.
"""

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

DECISIONS = 5  # in the length of one window, which smooths the signal too much for more to add anything
SHORTEST = 4  # trials' time in a stretch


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
        """The sum of counts whose first axis is the independent group."""
        return EventCounts(**{name: values.sum(axis=0) for name, values in vars(self).items()})

    def estimate(self, statistic: Callable[["EventCounts"], np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        """A statistic of that sum, and half the width of its 95% interval."""
        return jackknife(lambda sums: statistic(EventCounts(**sums)), vars(self))

    def correlation(self) -> np.ndarray:
        """Between the photons in a long time and the detections in it.

        With r photons a window, each of which adds g detections, and a variance of v a window, it is g √(r / v).
        """
        gain = self.detections_after_photons / self.photons - self.detections_in_reaches / self.reaches
        means = self.first_blocks * (self.first_blocks + 2 * self.second_blocks) / self.block_pairs
        variance = (self.block_products - means) / self.block_windows
        # The photons that did fall, and not their expected number, since the variance follows them.
        return np.where(variance > 0, gain * np.sqrt(self.photons / self.reaches / variance), 0.0)


@dataclass(frozen=True)
class SteadyLight(Stretches):
    """`seconds` at `flux` photons a second in each rod. It gives EventCounts by independent group."""

    template: Template
    criteria: np.ndarray  # in SI
    flux: float
    seconds: float
    round: int = 0  # each has its own noise

    @cached_property
    def layout(self) -> tuple[int, int]:
        setup, rate = self.setup, self.steady_rate(self.flux)
        stretches, trials = whole_trials(setup, self.seconds / setup.trial, setup.trial, rate, SHORTEST)
        return stretches, trials * 2 * setup.span

    @property
    def noise(self) -> tuple[int, ...]:
        return (*noise_key(self.flux), self.round)

    def absorbed(self, stretch: int, rng: np.random.Generator) -> Isomerizations:
        return self.in_steady_light(self.flux, [], rng)

    def perform(self, chunk: int, stop: threading.Event) -> Arrays:
        stretches = (each for output, light in self.outputs(chunk, stop) for each in zip(output.T, light, strict=True))
        return self.grouped(chunk, (vars(self._counted(*each)) for each in stretches))

    def result(self, total: Arrays) -> EventCounts:
        return EventCounts(**total)

    def _counted(self, output: np.ndarray, absorbed: Isomerizations) -> EventCounts:
        setup, template = self.setup, self.template
        scores, levels = template.scores(output[:, None]), self.criteria / template.resolution
        stride = setup.taps // DECISIONS
        detected = scores[::stride] > levels  # as [window, criterion]
        windows = np.arange(len(detected))
        so_far = np.zeros((len(windows) + 1, len(levels)), np.int32)
        np.cumsum(detected, axis=0, out=so_far[1:])

        # An isomerization reaches the windows that start from one window before it to one span after it.
        at, reach = absorbed.seconds / setup.sample, -(-(setup.taps + setup.span) // stride)
        first = np.ceil((at - setup.taps) / stride).astype(int)
        quiet = np.searchsorted(first, windows, "right") == np.searchsorted(first, windows - reach, "right")

        whole, alike = (first >= 0) & (first + reach < len(windows)), thermal_is_like_light(setup.circuit)
        photon, thermal = whole & (alike | ~absorbed.thermal), whole & (alike | absorbed.thermal)
        own_window = np.round(at).astype(int) + template.latency
        blocks = np.diff(so_far[::reach], axis=0).astype(float)
        return EventCounts(
            seconds=np.array(len(output) * setup.sample),
            windows=np.array(len(windows)),
            detections=so_far[-1],
            quiet_windows=quiet.sum(),
            quiet_detections=detected[quiet].sum(axis=0),
            photons=photon.sum(),
            photons_detected=(scores[own_window[photon]] > levels).sum(axis=0),
            thermal_events=thermal.sum(),
            thermal_detected=(scores[own_window[thermal]] > levels).sum(axis=0),
            reaches=np.array(len(windows) - reach),
            detections_in_reaches=so_far[reach:-1].sum(axis=0) - so_far[: -reach - 1].sum(axis=0),
            detections_after_photons=(so_far[first[photon] + reach] - so_far[first[photon]]).sum(axis=0),
            block_pairs=np.array(len(blocks) - 1),
            block_windows=np.array((len(blocks) - 1) * reach),
            first_blocks=blocks[:-1].sum(axis=0),
            second_blocks=blocks[1:].sum(axis=0),
            block_products=(blocks[:-1] * (blocks[:-1] + 2 * blocks[1:])).sum(axis=0),
        )


def thermal_is_like_light(circuit: Circuit) -> bool:
    """Whether thermal events fall evenly on the rods, so that they and photons are samples of the same thing."""
    return not np.ptp(circuit.each("rod.thermal_rate"))
