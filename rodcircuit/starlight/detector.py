"""A discriminator that was set up in darkness, as in a sweep, and is then held fixed in light."""

from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from ..detection.rates import ErrorRates, Evidence
from ..measuring import Setup as Bench
from ..measuring.error_rates import PILOT_DARK, Effort, gather, rates_of
from ..scheduler.job import Job, merged
from ..scheduler.workers import perform

MISSES = np.array([0.01, 0.02, *np.arange(1, 20) / 20, 0.98, 0.99])  # the criteria that are tried


@dataclass(frozen=True)
class Detector:
    """A template, and the scores that darkness and lone photons gave it. Criteria are in volts."""

    bench: Bench
    evidence: Evidence

    @classmethod
    def of(cls, bench: Bench, seconds: float, photons: int) -> "Detector":
        """Run the trials. Only a criterion that is set by false positives needs all `seconds` of darkness."""
        darkness = seconds if bench.discriminator.miss is None else min(seconds, PILOT_DARK)
        procedure = gather([bench], Effort(darkness, photons, precision=None, cap=0))
        jobs = next(procedure)
        try:
            while True:
                jobs = procedure.send([_finish(job) for job in jobs])
        except StopIteration as done:
            return cls(bench, done.value[0])

    @property
    def rates(self) -> ErrorRates:
        """The errors in darkness, at the discriminator's own criterion."""
        return rates_of(self.bench, self.evidence)

    def own_criterion(self) -> np.ndarray:
        """The discriminator's criterion, and the two ends of its 95% interval."""
        rates, evidence = self.rates, self.evidence
        if np.isnan(rates.fp_high):  # it lies at the edge of the resting voltage, or nowhere
            return np.full(3, rates.criterion)
        if self.bench.discriminator.miss is None:
            ends = evidence.dark.position(np.array([rates.fp_high, rates.fp_low]) * evidence.window)
        else:
            ends = evidence.light.position(1 - np.array([rates.fn_low, rates.fn_high]))
        return np.array([rates.criterion, *(evidence.template.voltage_at(self._untied(end)) for end in ends)])

    def ladder(self) -> tuple[np.ndarray, np.ndarray]:
        """Rising criteria across the responses to lone photons, and the fraction of them that each misses."""
        light = self.evidence.light
        positions = np.unique([self._untied(position) for position in light.position(1 - MISSES)])
        return np.array([self.evidence.template.voltage_at(x) for x in positions]), 1 - light.share_above(positions)

    def _untied(self, position: float) -> float:
        """No criterion can split a repeated value. It goes above the resting voltage, and below a saturated one."""
        index, dark = int(position), self.evidence.dark
        if not (self.evidence.light.is_tie(index) or dark.is_tie(index)):
            return position
        return index + 1 if index <= dark.position(0.5) or dark.is_tie(index) else index


def _finish(job: Job) -> Any:
    return job.result(reduce(merged, (perform(job, first) for first in job.chunks)))
