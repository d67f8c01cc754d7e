"""From an observer's trials to its threshold, its frequency of seeing and its dark rates."""

import math

import numpy as np

from ...measuring import Setup
from ...responses.choices import TIE, counter_threshold
from ...responses.draws import DRAWS, fixed_generator, redrawn_means
from ...results import Estimate
from ...scheduler import Procedure
from .observer import Looks, Observer, lit_rods, observe
from .result import Seeing

DIM = 1.5  # times the threshold: flashes up to this give the size of one event
ADDING = 0.8  # of the least variance that a flash can bring if responses add


def measure_seeing(setup: Setup, observer: Observer) -> Procedure[Seeing]:
    """Find the threshold, and all that the same trials tell."""
    looks, column, sign = yield from observe(setup, observer)
    choices = looks.choices(column, sign)
    scores = [sign * each[:, column] for each in (looks.blanks, *looks.flashes)]
    blanks_seen, *seen = frequency_of_seeing(scores, observer.false_positives)
    rates = setup.circuit.each("rod.thermal_rate")
    thermal = float(observer.window * (rates if observer.lit is None else rates[list(observer.lit)]).sum())
    found = not np.isnan(choices.threshold)
    missed = f"no flash from {looks.photons[0]:.3g} to {looks.photons[-1]:.3g} photons is 75% correct"
    unseen = Estimate(), Estimate(), [f"{missed}, so threshold_photons has only a bound. Does the readout respond?"]
    dark_rate, dark_light, notes = dark_rates(looks, column, choices.threshold) if found else unseen
    return Seeing(
        threshold_photons=choices.threshold,
        dark_rate_hz=dark_rate,
        dark_light_hz=dark_light,
        counter_photons=Estimate(math.log(2)),
        counter_thermal_photons=Estimate(counter_threshold(thermal)),
        photons=looks.photons,
        trials=np.array([len(each) for each in looks.flashes]),
        correct=choices.correct,
        seen=seen,
        false_positives=observer.false_positives,
        blanks_seen=float(blanks_seen),
        thermal_events=thermal,
        rods=lit_rods(setup, observer),
        window_s=observer.window,
        latency_s=round(float(looks.starts[column]), 9),
        seed=setup.seed[0],
        notes=tuple(notes),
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


def dark_rates(looks: Looks, column: int, threshold: float) -> tuple[Estimate, Estimate, list[str]]:
    """The rate of events in darkness, and the dark light, by Campbell's theorem: variance = rate × ∫ response² dt.

    For the dark light, the response is the mean to one isomerization. For the events it is that to one which gets
    through, whose size is the variance that dim flashes add, over their mean. Overlapping events count too.
    """
    rng, rest = fixed_generator(), looks.blanks[:, column:].mean()
    dim = max(1, int(np.sum(looks.photons <= DIM * threshold)))
    trials = np.vstack(looks.flashes[:dim]) - rest
    photons = np.average(looks.photons[:dim], weights=[len(each) for each in looks.flashes[:dim]])
    spreads = [(each[:, column] - each[:, column].mean()) ** 2 * len(each) / (len(each) - 1) for each in looks.flashes]
    lit = redrawn_means(np.column_stack([trials, np.concatenate(spreads[:dim])]), rng)
    quiet = looks.blanks[:, column:] - rest
    offset, variance = redrawn_means(np.column_stack([quiet.mean(axis=1), (quiet**2).mean(axis=1)]), rng).T

    response, added = (lit[:, :-1] - offset[:, None]) / photons, (lit[:, -1] - variance) / photons
    squared = (response**2).sum(axis=1)
    squared -= np.append(1, np.full(DRAWS, 2)) * response.var(axis=0).sum()  # noise adds its power, and draws again
    variance = np.maximum(variance, 0)  # a draw from few blanks can fall below it
    light = variance / (np.maximum(squared, response[:, column] ** 2) * (looks.starts[1] - looks.starts[0]))
    passed = response[:, column] ** 2 / np.maximum(added, response[:, column] ** 2)
    saturates = light[0] > 0 and Estimate.of(added - ADDING * response[:, column] ** 2).high < 0
    doubt = "the readout saturates with so few photons that the two dark rates are too high."
    return Estimate.of(light * passed**2), Estimate.of(light), [doubt] * bool(saturates)
