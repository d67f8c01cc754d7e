"""A discriminator that was set up in darkness, as in a sweep, and is then held fixed in light."""

from dataclasses import dataclass

import numpy as np

from ...detection.rates import ErrorRates, Evidence
from ...measuring import Effort, Setup, gather, rates_of
from ...measuring.error_rates import PILOT_DARK
from ...scheduler import Procedure
from .counts import SteadyLight

MISSES = np.array([0.01, 0.02, *np.arange(1, 20) / 20, 0.98, 0.99])  # the missed fractions of the criteria tried


@dataclass(frozen=True)
class Detector:
    """A template, and the scores that darkness and lone photons gave it. Criteria are in the readout's SI unit."""

    setup: Setup
    evidence: Evidence

    @property
    def rates(self) -> ErrorRates:
        """The errors in darkness, at the discriminator's own criterion."""
        return rates_of(self.setup, self.evidence)

    def own_criterion(self) -> np.ndarray:
        """Return the discriminator's criterion, and then the two ends of its 95% interval."""
        rates = self.rates
        evidence = self.evidence
        if np.isnan(rates.fp_low):  # it lies at the edge of a repeated value, or nowhere
            return np.full(3, rates.criterion)
        if self.setup.discriminator.miss is None:
            ends = evidence.dark.position(np.array([rates.fp_high, rates.fp_low]) * evidence.window)
        else:
            ends = evidence.light.position(1 - np.array([rates.fn_low, rates.fn_high]))
        interval = [evidence.template.voltage_at(evidence.untied(end)) for end in ends]
        return np.array([rates.criterion, *interval])

    def candidate_criteria(self) -> tuple[np.ndarray, np.ndarray]:
        """Return rising criteria across the responses to lone photons, and the fraction of them that each misses."""
        light = self.evidence.light
        positions = np.unique([self.evidence.untied(position) for position in light.position(1 - MISSES)])
        criteria = np.array([self.evidence.template.voltage_at(position) for position in positions])
        return criteria, 1 - light.fraction_above(positions)

    def in_light(self, criteria: np.ndarray, flux: float, seconds: float, round: int = 0) -> SteadyLight:
        """Return the job that counts this detector's detections at these criteria."""
        return SteadyLight(self.setup, self.evidence.template, criteria, flux=flux, seconds=seconds, round=round)


def set_up_in_darkness(setup: Setup, seconds: float, photons: int) -> Procedure[Detector]:
    """Measure darkness and lone photons, and return the detector that they give.

    Only a criterion that is set by false positives needs all `seconds` of darkness.
    """
    darkness = seconds if setup.discriminator.miss is None else min(seconds, PILOT_DARK)
    (evidence,) = yield from gather([setup], Effort(darkness, photons))
    return Detector(setup, evidence)
