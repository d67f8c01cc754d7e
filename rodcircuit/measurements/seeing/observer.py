"""An observer who sums a circuit's readout over a window, and the search for the flash that it can just see."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...engines.run import dividing
from ...measuring import Setup
from ...measuring.interleaved import interleaved, trial_length
from ...responses.choices import CORRECT, Choices, two_choices
from ...scheduler import Procedure

STEPS = 10  # places at which a window may start, within its own length
FAINTEST, BRIGHTEST = 0.5, 32.0  # photons in the whole patch, and in each lit rod: the ends of the search
SEARCH_FACTOR = 4.0  # between the flashes of the first search
STEPS_AT_ONCE = 3
SEARCH_TRIALS = 32  # at each of them
CLEAR = 5.0  # standard errors by which a mean response shows where the window belongs
NEARBY = (0.5, 1.0, 2.0, 4.0)  # times the threshold of that search
# Times the threshold, with the share of the trials. Most fix the threshold, and the rest draw the curves.
SHARES = {0.25: 0.05, 0.5: 0.1, 0.7: 0.2, 1.0: 0.2, 1.4: 0.2, 2.0: 0.1, 3.0: 0.05, 4.5: 0.05, 7.0: 0.05}
BLANKS = 0.6  # for each trial with a flash
ATTEMPTS = 3  # to put the flashes around the threshold
SEARCH, NEAR, MAIN, SINGLE = range(4)  # seed words


@dataclass(frozen=True)
class Observer:
    """Times are in seconds. With no `latency` the window starts where it holds the largest mean response."""

    window: float
    latency: float | None
    lit: tuple[int, ...] | None
    trials: int
    false_positives: float


@dataclass(frozen=True, eq=False)
class WindowMeans:
    """The readout's mean in every window that the observer might choose, as [trial, window]."""

    photons: np.ndarray  # the mean in each kind of flash, rising
    flashes: list[np.ndarray]
    blanks: np.ndarray
    starts: np.ndarray  # of the windows, in seconds from the flash

    def choices(self, column: int, sign: float) -> Choices:
        scores = [sign * each[:, column] for each in self.flashes]
        return two_choices(self.photons, scores, sign * self.blanks[:, column])

    def best_window(self, trials: np.ndarray, latency: float | None) -> tuple[int, float]:
        """The window in which these trials differ most from the blanks, or the given one, and the sign there."""
        response = trials.mean(axis=0) - self.blanks.mean(axis=0)
        column = int(np.abs(response).argmax() if latency is None else np.abs(self.starts - latency).argmin())
        return column, -1.0 if response[column] < 0 else 1.0

    def dimmest_clear(self) -> np.ndarray:
        """The trials of the dimmest flash whose response is plain. Brighter ones may saturate, and hide its peak."""
        for each in self.flashes:
            error = np.sqrt(each.var(axis=0) / len(each) + self.blanks.var(axis=0) / len(self.blanks))
            response = np.abs(each.mean(axis=0) - self.blanks.mean(axis=0))
            if response.max() > CLEAR * error[response.argmax()]:
                return each
        return self.flashes[-1]


def window_means(taps: int, step: int, trials: np.ndarray) -> np.ndarray:
    """The mean of `taps` samples, starting at every `step`."""
    return np.lib.stride_tricks.sliding_window_view(trials, taps, axis=1)[:, ::step].mean(axis=2)


def show(
    setup: Setup, observer: Observer, photons: np.ndarray, repeats: list[int], key: tuple[int, ...], exact: bool = False
) -> Procedure[WindowMeans]:
    """Show blanks and then these flashes as often as `repeats` says, in a random order."""
    step = dividing(observer.window / STEPS, setup.sample)
    spacing = observer.window / STEPS
    at = observer.window + (-(observer.latency or 0)) % spacing  # a given latency is one of the starts
    recovery = trial_length(setup, photons[-1] / lit_rods(setup, observer))
    length = at + max(recovery, (observer.latency or 0) + observer.window + spacing)
    summary = partial(window_means, STEPS * step, step)
    options = {"at": at, "lit": observer.lit, "length": length, "interval": spacing / step, "key": key, "exact": exact}
    job = interleaved(setup, np.append(0, photons), repeats, summary, **options)
    (means,) = yield [job]
    blanks, *flashes = (means[job.kinds == kind] for kind in range(len(repeats)))
    return WindowMeans(photons, flashes, blanks, spacing * np.arange(means.shape[1]) - at)


def lit_rods(setup: Setup, observer: Observer) -> int:
    return setup.circuit.rods if observer.lit is None else len(observer.lit)


def observe(setup: Setup, observer: Observer) -> Procedure[tuple[WindowMeans, int, float]]:
    """Trials around the threshold, with the window and the sign, which are chosen on other noise."""
    most = BRIGHTEST * lit_rods(setup, observer)
    guess = yield from _rough_threshold(setup, observer, most)

    each = max(SEARCH_TRIALS, observer.trials // 40)
    photons = min(guess, most / NEARBY[-1]) * np.array(NEARBY)
    shown = yield from show(setup, observer, photons, [2 * each, *[each] * len(NEARBY)], (NEAR,))
    column, sign = shown.best_window(np.vstack(shown.flashes), observer.latency)

    repeats = [math.ceil(observer.trials * share) for share in (BLANKS, *SHARES.values())]
    for attempt in range(ATTEMPTS):
        guess = min(_next_guess(shown.choices(column, sign)), most)
        photons = guess * np.array(list(SHARES))
        kept = int(np.sum(photons <= 2 * most))
        shown = yield from show(setup, observer, photons[:kept], repeats[: kept + 1], (MAIN, attempt))
        if guess == most or not np.isnan(shown.choices(column, sign).threshold):
            break
    return shown, column, sign


def _rough_threshold(setup: Setup, observer: Observer, most: float) -> Procedure[float]:
    """Return a rough threshold, from ever brighter flashes. Each round starts at the last flash of the one before."""
    lowest, turn = FAINTEST, 0
    while True:
        photons = np.unique(np.minimum(lowest * SEARCH_FACTOR ** np.arange(STEPS_AT_ONCE + 1), most))
        repeats = [2 * SEARCH_TRIALS, *[SEARCH_TRIALS] * len(photons)]
        shown = yield from show(setup, observer, photons, repeats, (SEARCH, turn))
        choices = shown.choices(*shown.best_window(shown.dimmest_clear(), observer.latency))
        if choices.correct[-1].low > CORRECT or photons[-1] == most:
            return _next_guess(choices)
        lowest, turn = photons[-1], turn + 1


def _next_guess(choices: Choices) -> float:
    if not np.isnan(choices.threshold):
        return max(float(choices.threshold), FAINTEST)
    return max(choices.strengths[0], FAINTEST) if choices.correct[0] > CORRECT else 2 * choices.strengths[-1]
