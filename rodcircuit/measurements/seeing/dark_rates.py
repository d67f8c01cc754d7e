"""The rate of events in darkness, and the dark light, by Campbell's theorem: variance = rate × ∫ response² dt.

For the dark light, the response is the mean to one isomerization. For the events it is the response to one that gets
through. The theorem needs responses to add, so a cell that saturates gets a correction for the events that overlap.
"""

import math
from itertools import compress
from typing import NamedTuple

import numpy as np

from ...measuring import Setup
from ...measuring.interleaved import response_length
from ...responses.draws import DRAWS, fixed_generator, redrawn_means
from ...results import Estimate
from ...scheduler import Procedure
from .observer import COURSE, SINGLE, Observer, WindowMeans, run_flashes

SINGLE_FRACTION = 0.25  # trials of one photon, for each of the observer's trials
COURSE_FRACTION = 1 / 16  # likewise, trials that follow a response to its end
FEWEST = 50  # trials of each of those kinds
HIDDEN = 3.0  # photons at the threshold, beyond which flashes show a photon's size far better than single photons do
DIM = 1.5  # times the threshold: flashes up to this count as dim
ADDITIVE_WITHIN = 0.15  # responses add if that to each photon differs by less than this between dim and bright flashes
FEW_OVERLAP = 0.2  # the most overlap that is corrected for


class DarkRates(NamedTuple):
    """Photon-like events per second at the readout, the isomerizations per second they amount to, and notes."""

    events: Estimate
    light: Estimate
    notes: list[str]


class _Moments(NamedTuple):
    """Some flashes' responses. Each array has a value in its first row, and its draws below."""

    mean: np.ndarray  # by window
    variance: np.ndarray  # in the observer's window
    photons: float  # the mean in one flash


def measure_dark_rates(
    setup: Setup, observer: Observer, means: WindowMeans, window_index: int, threshold: float
) -> Procedure[DarkRates]:
    """Return the dark rates, from the variance of the observer's blanks and from trials of exactly one photon.

    Where the noise of a large pool hides one photon and responses add, the dim flashes give its size instead.
    """
    rng = fixed_generator()
    dark_mean = means.darkness.mean()
    noise = means.darkness - dark_mean
    offset, variance = redrawn_means(np.column_stack([noise.mean(axis=1), (noise**2).mean(axis=1)]), rng).T
    rest = dark_mean + offset
    variance = np.maximum(variance, 0)  # a draw from few blanks can fall below it

    is_dim = means.photons <= max(DIM * threshold, means.photons[0])
    responses = np.array([each[:, window_index].mean() - dark_mean for each in means.flashes])
    additivity = _additivity(means, is_dim, responses)
    is_hidden = threshold > HIDDEN and _is_additive(additivity, means, is_dim, window_index)
    the_one_flash = np.ones(1, bool)
    if is_hidden:
        dim = _moments(means, is_dim, window_index, rest, rng)
        rise = dim.mean / dim.photons
        mean_square = (dim.variance - variance) / dim.photons  # a Poisson count adds the mean square
    else:
        repeats = [max(FEWEST, math.ceil(SINGLE_FRACTION * observer.trials))]
        trials = yield from run_flashes(setup, observer, means.trial_timing, np.ones(1), repeats, (SINGLE,), exact=True)
        single = _moments(trials, the_one_flash, window_index, rest, rng)
        rise = single.mean
        mean_square = single.variance - variance + rise[:, window_index] ** 2

    # Those trials end with the observer's window. A few longer ones show the rest of the response.
    flash = np.array([DIM * threshold if is_hidden else 1.0])
    latest_start = max(response_length(setup, 0), means.trial_timing.latest_start)
    to_the_end = means.trial_timing._replace(latest_start=latest_start)
    repeats = [max(FEWEST, math.ceil(COURSE_FRACTION * observer.trials))]
    trials = yield from run_flashes(setup, observer, to_the_end, flash, repeats, (COURSE,), exact=not is_hidden)
    course = _moments(trials, the_one_flash, window_index, rest, rng)
    photon = np.hstack([rise, course.mean[:, rise.shape[1] :] / course.photons])  # as [draw, window]

    peak = Estimate.of(photon[:, window_index])
    if not peak.low * peak.high > 0:
        hidden = "one photon's response is lost in the noise, so there are no dark rates. Give more trials."
        return DarkRates(Estimate(), Estimate(), [hidden])
    peak_squared = photon[:, window_index] ** 2
    integral = _integral_of_square(photon, peak_squared, means.starts[1] - means.starts[0])
    light = variance / integral
    passed = peak_squared / np.maximum(mean_square, peak_squared / 2)
    fraction_passed = min(passed[0], 1)
    saturation = _saturation(means, is_dim, additivity, fraction_passed)
    overlap = saturation * light[0] * fraction_passed**2 * integral[0] / peak_squared[0]
    return _corrected(light, passed, overlap, rng)


def _integral_of_square(photon: np.ndarray, peak_squared: np.ndarray, spacing: float) -> np.ndarray:
    """Return ∫ response² dt and its draws, less what noise adds, from windows that are `spacing` seconds apart."""
    # Noise adds its power to the square of a mean once, and to that of a draw twice.
    noise = np.append(1, np.full(DRAWS, 2)) * photon.var(axis=0).sum()
    return spacing * np.maximum((photon**2).sum(axis=1) - noise, peak_squared)


def _additivity(means: WindowMeans, is_dim: np.ndarray, responses: np.ndarray) -> float:
    """Return the response to each photon of the bright flashes, over that of the dim ones. It is 1 if they add."""
    trials = np.array([len(each) for each in means.flashes])
    if is_dim.all() or not responses[is_dim] @ trials[is_dim]:
        return math.nan

    def per_photon(chosen: np.ndarray) -> float:
        return responses[chosen] @ trials[chosen] / (means.photons[chosen] @ trials[chosen])

    return float(per_photon(~is_dim) / per_photon(is_dim))


def _is_additive(additivity: float, means: WindowMeans, is_dim: np.ndarray, window_index: int) -> bool:
    """Return whether the additivity is near 1, allowing for two standard errors of the dim responses."""
    return abs(additivity - 1) < ADDITIVE_WITHIN + 2 * _relative_error(means, is_dim, window_index)


def _relative_error(means: WindowMeans, is_dim: np.ndarray, window_index: int) -> float:
    """Return the standard error of the mean response to the dim flashes, as a fraction of that response."""
    trials = np.concatenate([each[:, window_index] for each in compress(means.flashes, is_dim)])
    response = abs(trials.mean() - means.darkness.mean())
    return float(trials.std() / math.sqrt(len(trials)) / response) if response else 0.0


def _saturation(means: WindowMeans, is_dim: np.ndarray, additivity: float, passed: float) -> float:
    """Return where the readout lies between 0, where responses add, and 1, where one event saturates it."""
    if not additivity < 1 - ADDITIVE_WITHIN:
        return 0.0
    all_or_none = _additivity(means, is_dim, -np.expm1(-passed * means.photons))
    return min((1 - additivity) / (1 - all_or_none), 1.0)


def _moments(
    means: WindowMeans, which: np.ndarray, window_index: int, rest: np.ndarray, rng: np.random.Generator
) -> _Moments:
    """Return the moments of the flashes that `which` selects. `rest` is the level in darkness, with its draws."""
    flashes = list(compress(means.flashes, which))
    in_window = [each[:, window_index] for each in flashes]
    spreads = [(each - each.mean()) ** 2 * len(each) / (len(each) - 1) for each in in_window]
    draws = redrawn_means(np.column_stack([np.vstack(flashes) - rest[0], np.concatenate(spreads)]), rng)
    photons = np.average(means.photons[which], weights=[len(each) for each in flashes])
    return _Moments(mean=draws[:, :-1] - (rest - rest[0])[:, None], variance=draws[:, -1], photons=float(photons))


def _corrected(light: np.ndarray, passed: np.ndarray, overlap: float, rng: np.random.Generator) -> DarkRates:
    """Allow for saturation, to first order in `overlap`, which is the chance that one event is hidden by another.

    An all-or-none cell that is open for a fraction p of the time has the variance p (1 - p), and its mean response to
    one more event is 1 - p of a lone one's. That puts the dark light too high by p / 2, and the fraction of photons
    that pass too high by p. A real cell only resembles it, so the draws take from none to twice that correction.
    """
    hidden_fraction = min(overlap, FEW_OVERLAP) * np.append(1, rng.uniform(0, 2, DRAWS))
    light = light / (1 + hidden_fraction / 2)
    passed = np.minimum(passed / (1 + hidden_fraction), 1)
    notes = []
    if overlap > FEW_OVERLAP:
        notes.append("events overlap in darkness and their responses do not add, so the two dark rates are too high.")
    return DarkRates(Estimate.of(light * passed**2), Estimate.of(light), notes)
