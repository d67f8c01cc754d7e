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
    shown, column, sign = yield from observe(setup, observer)
    choices = shown.choices(column, sign)
    scores = [sign * shown.blanks, *(sign * each[:, column] for each in shown.flashes)]
    blanks_seen, *seen = frequency_of_seeing(scores, observer.false_positives)
    rates = setup.circuit.each("rod.thermal_rate")
    thermal = float(observer.window * (rates if observer.lit is None else rates[list(observer.lit)]).sum())
    dark = DarkRates(Estimate(), Estimate(), [])
    if np.isnan(choices.threshold):
        missed = f"no flash from {shown.photons[0]:.3g} to {shown.photons[-1]:.3g} photons is 75% correct"
        dark.notes.append(f"{missed}, so threshold_photons has only a bound. Does the readout respond?")
    elif with_dark_rates:
        dark = yield from measure_dark_rates(setup, observer, shown, column, choices.threshold)
    return Seeing(
        threshold_photons=choices.threshold,
        dark_rate_hz=dark.events,
        dark_light_hz=dark.light,
        counter_photons=Estimate(math.log(2)),
        counter_thermal_photons=Estimate(counter_threshold(thermal)),
        photons=shown.photons,
        trials=np.array([len(each) for each in shown.flashes]),
        correct=choices.correct,
        seen=seen,
        false_positives=observer.false_positives,
        blanks_seen=float(blanks_seen),
        thermal_events=thermal,
        rods=lit_rods(setup, observer),
        window_s=observer.window,
        latency_s=round(float(shown.starts[column]), 9),
        seed=setup.seed[0],
        notes=tuple(dark.notes),
    )


def frequency_of_seeing(scores: list[np.ndarray], false_positives: float) -> list[Estimate]:
    """The share of each kind of trial above the lowest criterion that few enough of the first kind, the blanks, pass.

    The intervals count the uncertainty of that criterion.
    """
    rng, blanks = fixed_generator(), np.sort(scores[0])
    passing = int(false_positives * len(blanks))
    ranks = np.append(passing, np.minimum(rng.binomial(len(blanks), false_positives, DRAWS), len(blanks) - 1))
    criteria = blanks[-1 - ranks] + TIE * np.ptp(np.concatenate(scores))
    shares = []
    for each in scores:
        missed = np.searchsorted(np.sort(each), criteria, "right")
        draws = rng.beta(len(each) - missed[1:] + 0.5, missed[1:] + 0.5)
        shares.append(Estimate.of(np.append((len(each) - missed[0]) / len(each), draws)))
    return shares
