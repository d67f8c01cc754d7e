"""The procedures that measure a circuit's error rates, for a fixed time or to a precision."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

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
        """The template's error is not in the interval, so it must shrink with the interval."""
        wanted = self.photons / 4 if self.precision is None else 20 / self.precision**2
        return int(min(max(min(self.photons, PILOT), wanted), MOST_PILOT))

    def work(self, rods: int) -> float:
        """About the rod-seconds that it takes, for the progress bar. A precision takes more."""
        return (rods + 2.0) * (self.duration + 2 * (self.photons + self.pilot))


def gather(setups: Sequence[Setup], effort: Effort) -> Procedure[list[Evidence]]:
    """Fit each setup's template, and then tally darkness and photons on fresh noise."""
    pairs = []
    for setup in setups:  # one at a time, since a pilot's voltages are large
        pairs.append((setup, (yield from _template(setup, effort))))
    dark = [Darkness(setup, effort.duration, round=1, template=template) for setup, template in pairs]
    light = [PhotonTrials(setup, effort.photons, round=1, template=template) for setup, template in pairs]
    tallies = yield [*dark, *light]
    return [Evidence(tallies[k], tallies[len(pairs) + k], template, s.sample) for k, (s, template) in enumerate(pairs)]


def _template(setup: Setup, effort: Effort) -> Procedure[Template]:
    """Fit it to two pilots. A checkpoint then keeps it in place of their voltages."""
    pilots = [PhotonTrials(setup, effort.pilot), Darkness(setup, min(PILOT_DARK, effort.pilot * setup.trial))]
    trials, dark = yield pilots
    template = next((each for each in (trials, dark) if isinstance(each, Template)), None)
    template = template or fit(setup.discriminator, trials, dark, setup.taps, setup.sample, setup.circuit.rods)
    for pilot in pilots:
        pilot.remnant.update(template.to_arrays())
    return template


def rates_of(setup: Setup, evidence: Evidence) -> ErrorRates:
    """The error rates under the setup's criterion."""
    return judge(setup.discriminator, evidence, setup.circuit.rods)


def measure(setup: Setup, effort: Effort) -> Procedure[ErrorRates]:
    """Measure one circuit, in further rounds if the precision asks for them."""
    return (yield from measure_with_evidence(setup, effort))[0]


def measure_with_evidence(setup: Setup, effort: Effort) -> Procedure[tuple[ErrorRates, Evidence]]:
    """As `measure`, with the template and the tallies that the rates rest on."""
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

        more = _next_round(spent, np.array(rates._errors), effort.precision)
        more *= min(1, (effort.cap - spent.sum()) / more.sum())
        rounds += 1
        jobs: dict[str, Job] = {}
        if more[0]:
            jobs["dark"] = Darkness(setup, more[0], round=rounds, template=evidence.template)
        if more[1]:
            jobs["light"] = PhotonTrials(setup, more[1] / setup.trial, round=rounds, template=evidence.template)
        for name, tally in zip(jobs, (yield list(jobs.values())), strict=True):
            evidence = replace(evidence, **{name: getattr(evidence, name) + tally})
        rates = rates_of(setup, evidence)
    return rates, evidence


def _relative_width(rates: ErrorRates, of_misses: bool) -> float:
    """The further end of the result's interval, as a fraction of the result."""
    if of_misses:
        value = rates.fn_fraction
        low = rates.fn_low
        high = rates.fn_high
    else:
        value = rates.fp_per_s
        low = rates.fp_low
        high = rates.fp_high
    return max(high - value, value - low) / value if value > 0 else np.inf


def _next_round(spent: np.ndarray, errors: np.ndarray, precision: float) -> np.ndarray:
    """Seconds of darkness and of trials to add.

    Each squared error falls as 1 / time, so the least total time gives each a share in proportion to its
    error for one second. Aiming a little beyond the precision makes the last round's size nearly independent
    of its own outcome, which keeps the interval's coverage.
    """
    if np.isinf(errors).any():
        return np.where(np.isinf(errors), spent * (GROWTH - 1), 0.0)
    for_a_second = errors * np.sqrt(spent)
    wanted = for_a_second * for_a_second.sum() / (0.93 * np.log1p(precision)) ** 2
    more = np.clip(wanted, spent, GROWTH * spent) - spent
    return np.round(more) if more.sum() > spent.sum() / 10 else np.round(spent / 10 + 1)
