"""The rate of events in darkness, and the dark light, by Campbell's theorem: variance = rate × ∫ response² dt.

For the dark light, the response is the mean to one isomerization. For the events it is the response to one that gets
through. The theorem needs responses to add, so a cell that saturates gets a correction for the events that overlap.
"""

import math
from typing import NamedTuple

import numpy as np

from ...measuring import Setup
from ...measuring.interleaved import response_length
from ...responses.draws import DRAWS, fixed_generator, redrawn_means
from ...results import Estimate
from ...scheduler import Procedure
from .observer import COURSE, SINGLE, Observer, WindowMeans, show

SINGLE_SHARE = 0.25  # trials of one photon, for each of the observer's trials
COURSE_SHARE = 1 / 16  # likewise, trials that follow a response to its end
FEWEST = 50  # trials of each of those kinds
HIDDEN = 3.0  # photons at the threshold, beyond which flashes show a photon's size far better than single photons do
DIM = 1.5  # times the threshold: flashes up to this count as dim
ADDING = 0.15  # responses add if that to each photon differs by less than this between dim and bright flashes
FEW_OVERLAP = 0.2  # the most overlap that is corrected for


class DarkRates(NamedTuple):
    """Photon-like events a second at the readout, the isomerizations a second that they amount to, and any doubts."""

    events: Estimate
    light: Estimate
    notes: list[str]


class _Photon(NamedTuple):
    """A value followed by its draws: the mean response to one photon by window, and its mean square in the best."""

    mean: np.ndarray
    square: np.ndarray


def measure_dark_rates(
    setup: Setup, observer: Observer, shown: WindowMeans, column: int, threshold: float
) -> Procedure[DarkRates]:
    """Take the variance from the blanks that were `shown`, and the photon's size from trials of exactly one photon.

    Where the noise of a large pool hides one photon and responses add, the dim flashes give the size instead.
    """
    rng = fixed_generator()
    rest = shown.darkness.mean()
    quiet = shown.darkness - rest
    offset, variance = redrawn_means(np.column_stack([quiet.mean(axis=1), (quiet**2).mean(axis=1)]), rng).T
    variance = np.maximum(variance, 0)  # a draw from few blanks can fall below it

    dim = shown.photons <= max(DIM * threshold, shown.photons[0])
    adding = _adding(shown, dim, np.array([each[:, column].mean() - rest for each in shown.flashes]))
    is_hidden = threshold > HIDDEN and abs(adding - 1) < ADDING + 2 * _relative_error(shown, dim, column)
    only = np.ones(1, bool)
    if is_hidden:
        rise, spread, photons = _moments(shown, dim, column, rest + offset, rng)
        rise = rise / photons
        square = (spread - variance) / photons  # a Poisson count adds the mean square
    else:
        repeats = [max(FEWEST, math.ceil(SINGLE_SHARE * observer.trials))]
        singles = yield from show(setup, observer, shown.pace, np.ones(1), repeats, (SINGLE,), exact=True)
        rise, spread, _ = _moments(singles, only, column, rest + offset, rng)
        square = spread - variance + rise[:, column] ** 2

    # Those trials end with the observer's window. A few longer ones show the rest of the response.
    flash = np.array([DIM * threshold if is_hidden else 1.0])
    to_the_end = shown.pace._replace(latest_start=max(response_length(setup, 0), shown.pace.latest_start))
    repeats = [max(FEWEST, math.ceil(COURSE_SHARE * observer.trials))]
    long_trials = yield from show(setup, observer, to_the_end, flash, repeats, (COURSE,), exact=not is_hidden)
    course, _, photons = _moments(long_trials, only, column, rest + offset, rng)
    photon = _Photon(np.hstack([rise, course[:, rise.shape[1] :] / photons]), square)

    peak = Estimate.of(photon.mean[:, column])
    if not peak.low * peak.high > 0:
        hidden = "one photon's response is lost in the noise, so there are no dark rates. Give more trials."
        return DarkRates(Estimate(), Estimate(), [hidden])
    at_peak = photon.mean[:, column] ** 2
    # Noise adds its power to the square of a mean once, and to that of a draw twice.
    noise = np.append(1, np.full(DRAWS, 2)) * photon.mean.var(axis=0).sum()
    integral = (shown.starts[1] - shown.starts[0]) * np.maximum((photon.mean**2).sum(axis=1) - noise, at_peak)
    light = variance / integral
    passed = at_peak / np.maximum(photon.square, at_peak / 2)
    saturation = _saturation(shown, dim, adding, min(passed[0], 1))
    overlap = saturation * light[0] * min(passed[0], 1) ** 2 * integral[0] / at_peak[0]
    return _corrected(light, passed, overlap, rng)


def _adding(shown: WindowMeans, dim: np.ndarray, responses: np.ndarray) -> float:
    """Return the response to each photon of the bright flashes, over that of the dim ones. It is 1 if they add."""
    trials = np.array([len(each) for each in shown.flashes])
    if dim.all() or not responses[dim] @ trials[dim]:
        return math.nan
    for_each_dim, for_each_bright = (responses[k] @ trials[k] / (shown.photons[k] @ trials[k]) for k in (dim, ~dim))
    return float(for_each_bright / for_each_dim)


def _relative_error(shown: WindowMeans, dim: np.ndarray, column: int) -> float:
    """Return the standard error of the mean response to the dim flashes, as a share of that response."""
    trials = np.concatenate([each[:, column] for each, chosen in zip(shown.flashes, dim, strict=True) if chosen])
    response = abs(trials.mean() - shown.darkness.mean())
    return float(trials.std() / math.sqrt(len(trials)) / response) if response else 0.0


def _saturation(shown: WindowMeans, dim: np.ndarray, adding: float, passed: float) -> float:
    """Return where the readout lies between 0, where responses add, and 1, where one event saturates it."""
    if not adding < 1 - ADDING:
        return 0.0
    all_or_none = _adding(shown, dim, -np.expm1(-passed * shown.photons))
    return min((1 - adding) / (1 - all_or_none), 1.0)


def _moments(
    shown: WindowMeans, which: np.ndarray, column: int, rest: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, float]:
    """Return draws of some flashes' mean response by window, and of its variance in one, and their mean photons."""
    flashes = [each for each, chosen in zip(shown.flashes, which, strict=True) if chosen]
    spreads = [(each[:, column] - each[:, column].mean()) ** 2 * len(each) / (len(each) - 1) for each in flashes]
    draws = redrawn_means(np.column_stack([np.vstack(flashes) - rest[0], np.concatenate(spreads)]), rng)
    photons = np.average(shown.photons[which], weights=[len(each) for each in flashes])
    return draws[:, :-1] - (rest - rest[0])[:, None], draws[:, -1], float(photons)


def _corrected(light: np.ndarray, passed: np.ndarray, overlap: float, rng: np.random.Generator) -> DarkRates:
    """Allow for saturation, to first order in `overlap`, which is the chance that one event is hidden by another.

    An all-or-none cell that is open for a share p of the time has the variance p (1 - p), and its mean response to
    one more event is 1 - p of a lone one's. That puts the dark light too high by p / 2, and the share of photons
    that pass too high by p. A real cell only resembles it, so the draws take from none to twice that correction.
    """
    share = min(overlap, FEW_OVERLAP) * np.append(1, rng.uniform(0, 2, DRAWS))
    light = light / (1 + share / 2)
    passed = np.minimum(passed / (1 + share), 1)
    notes = []
    if overlap > FEW_OVERLAP:
        notes.append("events overlap in darkness and their responses do not add, so the two dark rates are too high.")
    return DarkRates(Estimate.of(light * passed**2), Estimate.of(light), notes)
