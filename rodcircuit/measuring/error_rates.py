"""The procedures that measure a circuit's error rates, for a fixed time or to a precision."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..detection.discriminator import fit, judge
from ..detection.rates import ErrorRates, Evidence
from ..detection.template import Template
from ..scheduler import Job, Procedure
from .setup import Setup
from .tallies import Darkness, PhotonTrials

PILOT = 1024  # trials that fit the template, unless far more or fewer are measured
MOST_PILOT = 16_384
PILOT_DARK = 512.0  # seconds of darkness that centre the template
GROWTH = 8  # the most that one round multiplies the darkness or the trials by


@dataclass(frozen=True)
class Effort:
    """Seconds of darkness and photon trials to start with, and the precision to go on to, within a cap in seconds."""

    duration: float
    photons: int
    precision: float | None = None
    cap: float = 0.0

    @property
    def pilot(self) -> int:
        """The number of trials that fit the template.

        The template's error is not in the interval, so it must shrink with the interval.
        """
        wanted = self.photons / 4 if self.precision is None else 20 / self.precision**2
        least = min(self.photons, PILOT)
        return int(min(max(least, wanted), MOST_PILOT))

    def work(self, rods: int) -> float:
        """Return about the rod-seconds that it takes, for the progress bar. A precision takes more."""
        return (rods + 2.0) * (self.duration + 2 * (self.photons + self.pilot))


class _Seconds(NamedTuple):
    """Simulated time, in darkness and in trials of one photon."""

    darkness: float
    trials: float


def gather(setups: Sequence[Setup], effort: Effort) -> Procedure[list[Evidence]]:
    """Fit each setup's template, and then tally darkness and photons on fresh noise."""
    templates = []
    for setup in setups:  # one at a time, since a pilot's voltages are large
        templates.append((yield from _template(setup, effort)))
    pairs = list(zip(setups, templates, strict=True))
    dark = [Darkness(setup, effort.duration, round=1, template=template) for setup, template in pairs]
    light = [PhotonTrials(setup, effort.photons, round=1, template=template) for setup, template in pairs]
    tallies = yield [*dark, *light]
    dark_tallies = tallies[: len(dark)]
    light_tallies = tallies[len(dark) :]
    return [
        Evidence(dark_tally, light_tally, template, setup.sample)
        for (setup, template), dark_tally, light_tally in zip(pairs, dark_tallies, light_tallies, strict=True)
    ]


def _template(setup: Setup, effort: Effort) -> Procedure[Template]:
    """Fit the template to a pilot run of photons and one of darkness.

    A checkpoint then keeps the template in place of their voltages, so after a resume a pilot may give it directly.
    """
    pilots = [PhotonTrials(setup, effort.pilot), Darkness(setup, min(PILOT_DARK, effort.pilot * setup.trial))]
    trials, dark = yield pilots
    template = next((each for each in (trials, dark) if isinstance(each, Template)), None)
    template = template or fit(setup.discriminator, trials, dark, setup.taps, setup.sample, setup.circuit.rods)
    for pilot in pilots:
        pilot.compact_result.update(template.to_arrays())
    return template


def rates_of(setup: Setup, evidence: Evidence) -> ErrorRates:
    """Return the error rates under the setup's criterion."""
    return judge(setup.discriminator, evidence, setup.circuit.rods)


def measure(setup: Setup, effort: Effort) -> Procedure[ErrorRates]:
    """Measure one circuit, in further rounds if the precision asks for them."""
    rates, _ = yield from measure_with_evidence(setup, effort)
    return rates


def measure_with_evidence(setup: Setup, effort: Effort) -> Procedure[tuple[ErrorRates, Evidence]]:
    """Measure as `measure` does, and also return the template and the tallies that the rates rest on."""
    (evidence,) = yield from gather([setup], effort)
    rates = rates_of(setup, evidence)
    rounds = 1
    while effort.precision is not None and not np.isnan(rates._errors[0]):
        if _relative_width(rates, setup.discriminator.miss is None) <= effort.precision:
            break
        spent = np.array([rates.dark_s, rates.photons * setup.trial])
        if spent.sum() >= effort.cap * (1 - 1e-6):
            rates = rates._noting(f"stopped at the cap of {effort.cap:.0f} s, short of {effort.precision * 100:g}%")
            break

        wanted = _next_round(spent, np.array(rates._errors), effort.precision)
        fraction_within_cap = min(1, (effort.cap - spent.sum()) / wanted.sum())
        rounds += 1
        evidence = yield from _extended(evidence, setup, _Seconds(*(wanted * fraction_within_cap)), rounds)
        rates = rates_of(setup, evidence)
    return rates, evidence


def _extended(evidence: Evidence, setup: Setup, more: _Seconds, round_number: int) -> Procedure[Evidence]:
    """Simulate one more round, and return the evidence with its tallies added."""
    jobs: dict[str, Job] = {}  # by the field of the evidence that each adds to
    if more.darkness:
        jobs["dark"] = Darkness(setup, more.darkness, round=round_number, template=evidence.template)
    if more.trials:
        jobs["light"] = PhotonTrials(setup, more.trials / setup.trial, round=round_number, template=evidence.template)
    tallies = yield list(jobs.values())
    totals = {name: getattr(evidence, name) + tally for name, tally in zip(jobs, tallies, strict=True)}
    return replace(evidence, **totals)


def _relative_width(rates: ErrorRates, of_misses: bool) -> float:
    """Return the distance from the result to the further end of its interval, as a fraction of the result."""
    if of_misses:
        value = rates.fn_fraction
        low, high = rates.fn_low, rates.fn_high
    else:
        value = rates.fp_per_s
        low, high = rates.fp_low, rates.fp_high
    return max(high - value, value - low) / value if value > 0 else np.inf


def _next_round(spent: np.ndarray, errors: np.ndarray, precision: float) -> np.ndarray:
    """Return the seconds to add. Like `spent` and `errors`, they are those of darkness and then of trials.

    Each squared error falls as 1 / time, so the least total time gives each a share in proportion to its
    error for one second. Aiming a little beyond the precision makes the last round's size nearly independent
    of its own outcome, which keeps the interval's coverage.
    """
    if np.isinf(errors).any():
        return np.where(np.isinf(errors), spent * (GROWTH - 1), 0.0)
    errors_at_one_second = errors * np.sqrt(spent)
    wanted = errors_at_one_second * errors_at_one_second.sum() / (0.93 * np.log1p(precision)) ** 2
    more = np.clip(wanted, spent, GROWTH * spent) - spent
    return np.round(more) if more.sum() > spent.sum() / 10 else np.round(spent / 10 + 1)
