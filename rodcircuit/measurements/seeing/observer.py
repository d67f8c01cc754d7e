"""An observer who sums a circuit's readout over a window, and the search for the flash that it can just see."""

import math
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from ...engines import response_time
from ...engines.run import dividing
from ...measuring import Setup
from ...measuring.interleaved import Interleaved, response_length, timing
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
PEAK_WITHIN = 2.0  # mean delays of the response, within which its best window should start
ALIKE = 0.15  # the most that the blanks of two trials in a row may correlate
ATTEMPTS = 3  # to put the flashes around the threshold
SEARCH, NEAR, MAIN, SINGLE, COURSE = range(5)  # seed words


@dataclass(frozen=True)
class Observer:
    """Times are in seconds. With no `latency` the window starts where it holds the largest mean response."""

    window: float
    latency: float | None
    lit: tuple[int, ...] | None
    trials: int
    false_positives: float


class Pace(NamedTuple):
    """The seconds of darkness before each flash, and the latest time after it at which a window starts."""

    darkness: float
    latest_start: float


@dataclass(frozen=True, eq=False)
class WindowMeans:
    """The readout's mean in every window that the observer might choose, as [trial, window]."""

    photons: np.ndarray  # the mean in each kind of flash, rising
    flashes: list[np.ndarray]
    darkness: np.ndarray  # the windows before every flash, in the order of the trials
    starts: np.ndarray  # of the flashes' windows, in seconds from the flash
    pace: Pace

    @property
    def blanks(self) -> np.ndarray:
        """One window from each trial's darkness. The middle one shares least noise with the flashes on either side."""
        return self.darkness[:, self.darkness.shape[1] // 2]

    def choices(self, column: int, sign: float) -> Choices:
        scores = [sign * each[:, column] for each in self.flashes]
        return two_choices(self.photons, scores, sign * self.blanks)

    def best_window(self, trials: np.ndarray, latency: float | None) -> tuple[int, float]:
        """Return the window in which these trials differ most from darkness, or the given one, and the sign there."""
        response = trials.mean(axis=0) - self.darkness.mean()
        column = int(np.abs(response).argmax() if latency is None else np.abs(self.starts - latency).argmin())
        return column, -1.0 if response[column] < 0 else 1.0

    def dimmest_clear(self) -> np.ndarray:
        """The trials of the dimmest flash whose response is plain. Brighter ones may saturate, and hide its peak."""
        for each in self.flashes:
            error = np.sqrt(each.var(axis=0) / len(each) + self.blanks.var() / len(self.blanks))
            response = np.abs(each.mean(axis=0) - self.darkness.mean())
            if response.max() > CLEAR * error[response.argmax()]:
                return each
        return self.flashes[-1]


def window_means(taps: int, step: int, trials: np.ndarray) -> np.ndarray:
    """The mean of `taps` samples, starting at every `step`."""
    return np.lib.stride_tricks.sliding_window_view(trials, taps, axis=1)[:, ::step].mean(axis=2)


def show(
    setup: Setup,
    observer: Observer,
    pace: Pace,
    photons: np.ndarray,
    repeats: list[int],
    key: tuple[int, ...],
    exact: bool = False,
) -> Procedure[WindowMeans]:
    """Show these flashes as often as `repeats` says, in a random order."""
    spacing = observer.window / STEPS
    step = dividing(spacing, setup.sample)
    dark_steps = max(STEPS, dividing(pace.darkness, spacing))
    delay = (-(observer.latency or 0)) % spacing  # of the flash, so that a given latency is one of the starts
    starts = spacing * np.arange(-STEPS, dividing(pace.latest_start + delay, spacing) + 1) - delay
    after = delay + starts[-1] + observer.window
    job = Interleaved(
        setup,
        None,
        sum(repeats),
        partial(window_means, STEPS * step, step),
        photons=tuple(map(float, photons)),
        repeats=tuple(repeats),
        at=dark_steps * spacing + delay,
        lit=observer.lit,
        exact=exact,
        interval=spacing / step,
        key=key,
        **timing(setup, dark_steps * spacing, after, photons[-1] / lit_rods(setup, observer)),
    )
    (means,) = yield [job]
    last_dark = dark_steps - STEPS
    flashes = [means[job.kinds == kind, last_dark : last_dark + len(starts)] for kind in range(len(repeats))]
    return WindowMeans(photons, flashes, means[:, : last_dark + 1], starts, pace)


def lit_rods(setup: Setup, observer: Observer) -> int:
    return setup.circuit.rods if observer.lit is None else len(observer.lit)


def observe(setup: Setup, observer: Observer) -> Procedure[tuple[WindowMeans, int, float]]:
    """Return trials around the threshold, with the window and the sign, which are chosen on other noise."""
    most = BRIGHTEST * lit_rods(setup, observer)
    delay = response_time(setup.circuit)
    pace = Pace(max(observer.window, delay), PEAK_WITHIN * delay if observer.latency is None else observer.latency)
    guess = yield from _rough_threshold(setup, observer, pace, most)

    repeats = [max(SEARCH_TRIALS, observer.trials // 40)] * len(NEARBY)
    photons = min(guess, most / NEARBY[-1]) * np.array(NEARBY)
    shown = yield from show(setup, observer, pace, photons, repeats, (NEAR,))
    column, sign = shown.best_window(np.vstack(shown.flashes), observer.latency)
    if observer.latency is None and column == len(shown.starts) - 1:  # a later window may be better
        pace = pace._replace(latest_start=response_length(setup, photons[-1] / lit_rods(setup, observer)))
        shown = yield from show(setup, observer, pace, photons, repeats, (NEAR,))
        column, sign = shown.best_window(np.vstack(shown.flashes), None)

    pace = Pace(_enough_darkness(shown, setup.trial), shown.starts[column])
    repeats = [math.ceil(observer.trials * share) for share in SHARES.values()]
    for attempt in range(ATTEMPTS):
        guess = min(_next_guess(shown.choices(column, sign)), most)
        photons = guess * np.array(list(SHARES))
        kept = int(np.sum(photons <= 2 * most))
        shown = yield from show(setup, observer, pace, photons[:kept], repeats[:kept], (MAIN, attempt))
        if guess == most or not np.isnan(shown.choices(column, sign).threshold):
            break
    return shown, column, sign


def _enough_darkness(shown: WindowMeans, longest: float) -> float:
    """Return the seconds of darkness that make trials nearly independent, which is more if the noise is slow."""
    deviations = shown.blanks - shown.blanks.mean()
    correlation = deviations[1:] @ deviations[:-1] / (deviations @ deviations or 1.0)
    if correlation <= ALIKE:
        return shown.pace.darkness
    needed = shown.pace.darkness * math.log(ALIKE) / math.log(correlation)  # if it decays exponentially
    return max(shown.pace.darkness, min(needed, 2 * longest))


def _rough_threshold(setup: Setup, observer: Observer, pace: Pace, most: float) -> Procedure[float]:
    """Return a rough threshold, from ever brighter flashes. Each round starts at the last flash of the one before."""
    lowest = FAINTEST
    turn = 0
    while True:
        photons = np.unique(np.minimum(lowest * SEARCH_FACTOR ** np.arange(STEPS_AT_ONCE + 1), most))
        shown = yield from show(setup, observer, pace, photons, [SEARCH_TRIALS] * len(photons), (SEARCH, turn))
        choices = shown.choices(*shown.best_window(shown.dimmest_clear(), observer.latency))
        if choices.correct[-1].low > CORRECT or photons[-1] == most:
            return _next_guess(choices)
        lowest = photons[-1]
        turn += 1


def _next_guess(choices: Choices) -> float:
    if not np.isnan(choices.threshold):
        return max(float(choices.threshold), FAINTEST)
    return max(choices.strengths[0], FAINTEST) if choices.correct[0] > CORRECT else 2 * choices.strengths[-1]
