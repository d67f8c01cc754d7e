"""From an observer's trials to its threshold and its frequency of seeing."""

import math

import numpy as np

from ...measuring import Setup
from ...responses.choices import TIE, counter_threshold
from ...responses.draws import DRAWS, fixed_generator
from ...results import Estimate
from ...scheduler import Procedure
from .dark_rates import DarkRates, measure_dark_rates
from .observer import Observer, lit_rods, observe
from .result import Seeing


def measure_seeing(setup: Setup, observer: Observer, with_dark_rates: bool = True) -> Procedure[Seeing]:
    """Find the threshold, and all that the same trials tell."""
    means, window_index, sign = yield from observe(setup, observer)
    choices = means.choices(window_index, sign)
    flash_scores = [sign * each[:, window_index] for each in means.flashes]
    blanks_seen, *seen = frequency_of_seeing([sign * means.blanks, *flash_scores], observer.false_positives)
    thermal_rates = setup.circuit.each("rod.thermal_rate")
    if observer.lit is not None:
        thermal_rates = thermal_rates[list(observer.lit)]
    thermal = float(observer.window * thermal_rates.sum())
    dark = DarkRates(Estimate(), Estimate(), [])
    if np.isnan(choices.threshold):
        missed = f"no flash from {means.photons[0]:.3g} to {means.photons[-1]:.3g} photons is 75% correct"
        dark.notes.append(f"{missed}, so threshold_photons has only a bound. Does the readout respond?")
    elif with_dark_rates:
        dark = yield from measure_dark_rates(setup, observer, means, window_index, choices.threshold)
    return Seeing(
        threshold_photons=choices.threshold,
        dark_rate_hz=dark.events,
        dark_light_hz=dark.light,
        counter_photons=Estimate(math.log(2)),
        counter_thermal_photons=Estimate(counter_threshold(thermal)),
        photons=means.photons,
        trials=np.array([len(each) for each in means.flashes]),
        correct=choices.correct,
        seen=seen,
        false_positives=observer.false_positives,
        blanks_seen=float(blanks_seen),
        thermal_events=thermal,
        rods=lit_rods(setup, observer),
        window_s=observer.window,
        latency_s=round(float(means.starts[window_index]), 9),
        seed=setup.seed[0],
        notes=tuple(dark.notes),
    )


def frequency_of_seeing(scores: list[np.ndarray], false_positives: float) -> list[Estimate]:
    """Return the fraction seen of each kind of trial, from their scores. The first kind is the blanks.

    The criterion is the lowest that at most the fraction `false_positives` of the blanks pass. The intervals include
    its uncertainty.
    """
    rng = fixed_generator()
    blanks = np.sort(scores[0])
    passing = int(false_positives * len(blanks))
    passing_draws = np.minimum(rng.binomial(len(blanks), false_positives, DRAWS), len(blanks) - 1)
    ranks = np.append(passing, passing_draws)
    criteria = blanks[-1 - ranks] + TIE * np.ptp(np.concatenate(scores))
    fractions = []
    for each in scores:
        missed = np.searchsorted(np.sort(each), criteria, "right")
        draws = rng.beta(len(each) - missed[1:] + 0.5, missed[1:] + 0.5)
        seen = (len(each) - missed[0]) / len(each)
        fractions.append(Estimate.of(np.append(seen, draws)))
    return fractions
