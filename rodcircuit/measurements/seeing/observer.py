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

STARTS_PER_WINDOW = 10  # times at which a window may start, within its own length
FAINTEST = 0.5  # photons in the whole patch, where the search starts
BRIGHTEST = 32.0  # photons per lit rod, where it ends
SEARCH_FACTOR = 4.0  # between the flashes of the first search
STEPS_AT_ONCE = 3  # of that factor, in each round of the search
SEARCH_TRIALS = 32  # at each of them
CLEAR = 5.0  # standard errors by which a mean response shows where the window belongs
NEARBY = (0.5, 1.0, 2.0, 4.0)  # times the threshold of that search
# Times the threshold, with the fraction of the trials. Most fix the threshold, and the rest draw the curves.
TRIAL_FRACTIONS = {0.25: 0.05, 0.5: 0.1, 0.7: 0.2, 1.0: 0.2, 1.4: 0.2, 2.0: 0.1, 3.0: 0.05, 4.5: 0.05, 7.0: 0.05}
PEAK_WITHIN = 2.0  # mean delays of the response, within which its best window should start
MOST_CORRELATION = 0.15  # the most that the blanks of two trials in a row may correlate
ATTEMPTS = 3  # to put the flashes around the threshold
SEARCH, NEAR, MAIN, SINGLE, COURSE = range(5)  # seed words


@dataclass(frozen=True)
class Observer:
    """What an observer does with the readout, and how it is tested. Times are in seconds.

    With no `latency` the window starts where it holds the largest mean response. With no `lit` rods, all get the flash.
    """

    window: float
    latency: float | None
    lit: tuple[int, ...] | None
    trials: int
    false_positives: float


class TrialTiming(NamedTuple):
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
    trial_timing: TrialTiming

    @property
    def blanks(self) -> np.ndarray:
        """One window from each trial's darkness. The middle one shares least noise with the flashes on either side."""
        return self.darkness[:, self.darkness.shape[1] // 2]

    def choices(self, window_index: int, sign: float) -> Choices:
        """Return the two-alternative forced choice between each flash and the blanks, in the window with this index."""
        scores = [sign * each[:, window_index] for each in self.flashes]
        return two_choices(self.photons, scores, sign * self.blanks)

    def best_window(self, trials: np.ndarray, latency: float | None) -> tuple[int, float]:
        """Return the index of the window that differs most from darkness, or starts at `latency`, and its sign."""
        response = trials.mean(axis=0) - self.darkness.mean()
        index = np.abs(response).argmax() if latency is None else np.abs(self.starts - latency).argmin()
        return int(index), -1.0 if response[index] < 0 else 1.0

    def dimmest_clear(self) -> np.ndarray:
        """Return the trials of the dimmest clear response. Brighter flashes may saturate, and hide its peak."""
        for each in self.flashes:
            error = np.sqrt(each.var(axis=0) / len(each) + self.blanks.var() / len(self.blanks))
            response = np.abs(each.mean(axis=0) - self.darkness.mean())
            if response.max() > CLEAR * error[response.argmax()]:
                return each
        return self.flashes[-1]


def window_means(taps: int, step: int, trials: np.ndarray) -> np.ndarray:
    """Return each trial's means over `taps` samples, starting at every `step`."""
    return np.lib.stride_tricks.sliding_window_view(trials, taps, axis=1)[:, ::step].mean(axis=2)


def run_flashes(
    setup: Setup,
    observer: Observer,
    trial_timing: TrialTiming,
    photons: np.ndarray,
    repeats: list[int],
    key: tuple[int, ...],
    exact: bool = False,
) -> Procedure[WindowMeans]:
    """Give each flash as often as `repeats` says, in a random order, and return the readout's means in every window.

    A flash has a Poisson number of `photons` in all lit rods together, or exactly that number if it is `exact`.
    """
    spacing = observer.window / STARTS_PER_WINDOW
    step = dividing(spacing, setup.sample)
    dark_steps = max(STARTS_PER_WINDOW, dividing(trial_timing.darkness, spacing))
    delay = (-(observer.latency or 0)) % spacing  # of the flash, so that a given latency is one of the starts
    starts = spacing * np.arange(-STARTS_PER_WINDOW, dividing(trial_timing.latest_start + delay, spacing) + 1) - delay
    after = delay + starts[-1] + observer.window
    job = Interleaved(
        setup,
        None,
        sum(repeats),
        partial(window_means, STARTS_PER_WINDOW * step, step),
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
    last_dark = dark_steps - STARTS_PER_WINDOW
    flashes = [means[job.kinds == kind, last_dark : last_dark + len(starts)] for kind in range(len(repeats))]
    return WindowMeans(photons, flashes, means[:, : last_dark + 1], starts, trial_timing)


def lit_rods(setup: Setup, observer: Observer) -> int:
    """Return the number of rods that the flash falls on."""
    return setup.circuit.rods if observer.lit is None else len(observer.lit)


def observe(setup: Setup, observer: Observer) -> Procedure[tuple[WindowMeans, int, float]]:
    """Return trials around the threshold, with the window's index and the sign, which are chosen on other noise."""
    brightest = BRIGHTEST * lit_rods(setup, observer)
    delay = response_time(setup.circuit)
    latest_start = PEAK_WITHIN * delay if observer.latency is None else observer.latency
    trial_timing = TrialTiming(max(observer.window, delay), latest_start)
    guess = yield from _rough_threshold(setup, observer, trial_timing, brightest)
    guess = min(guess, brightest / NEARBY[-1])
    means, window_index, sign = yield from _choose_window(setup, observer, trial_timing, guess)

    trial_timing = TrialTiming(_enough_darkness(means, setup.trial), means.starts[window_index])
    repeats = [math.ceil(observer.trials * fraction) for fraction in TRIAL_FRACTIONS.values()]
    for attempt in range(ATTEMPTS):
        guess = min(_next_guess(means.choices(window_index, sign)), brightest)
        photons = guess * np.array(list(TRIAL_FRACTIONS))
        kept = int(np.sum(photons <= 2 * brightest))
        means = yield from run_flashes(setup, observer, trial_timing, photons[:kept], repeats[:kept], (MAIN, attempt))
        if guess == brightest or not np.isnan(means.choices(window_index, sign).threshold):
            break
    return means, window_index, sign


def _choose_window(
    setup: Setup, observer: Observer, trial_timing: TrialTiming, guess: float
) -> Procedure[tuple[WindowMeans, int, float]]:
    """Return a pilot run near a guess of the threshold, with the index of its best window and the sign there."""
    repeats = [max(SEARCH_TRIALS, observer.trials // 40)] * len(NEARBY)
    photons = guess * np.array(NEARBY)
    means = yield from run_flashes(setup, observer, trial_timing, photons, repeats, (NEAR,))
    window_index, sign = means.best_window(np.vstack(means.flashes), observer.latency)
    if observer.latency is None and window_index == len(means.starts) - 1:  # a later window may be better
        to_the_end = trial_timing._replace(latest_start=response_length(setup, photons[-1] / lit_rods(setup, observer)))
        means = yield from run_flashes(setup, observer, to_the_end, photons, repeats, (NEAR,))
        window_index, sign = means.best_window(np.vstack(means.flashes), None)
    return means, window_index, sign


def _enough_darkness(means: WindowMeans, longest: float) -> float:
    """Return the seconds of darkness that make trials nearly independent, which is more if the noise is slow."""
    deviations = means.blanks - means.blanks.mean()
    correlation = deviations[1:] @ deviations[:-1] / (deviations @ deviations or 1.0)
    if correlation <= MOST_CORRELATION:
        return means.trial_timing.darkness
    needed = (
        means.trial_timing.darkness * math.log(MOST_CORRELATION) / math.log(correlation)
    )  # if it decays exponentially
    return max(means.trial_timing.darkness, min(needed, 2 * longest))


def _rough_threshold(setup: Setup, observer: Observer, trial_timing: TrialTiming, brightest: float) -> Procedure[float]:
    """Return a rough threshold, from ever brighter flashes. Each round starts at the last flash of the one before."""
    lowest = FAINTEST
    round_number = 0
    while True:
        photons = np.unique(np.minimum(lowest * SEARCH_FACTOR ** np.arange(STEPS_AT_ONCE + 1), brightest))
        repeats = [SEARCH_TRIALS] * len(photons)
        means = yield from run_flashes(setup, observer, trial_timing, photons, repeats, (SEARCH, round_number))
        window_index, sign = means.best_window(means.dimmest_clear(), observer.latency)
        choices = means.choices(window_index, sign)
        if choices.correct[-1].low > CORRECT or photons[-1] == brightest:
            return _next_guess(choices)
        lowest = photons[-1]
        round_number += 1


def _next_guess(choices: Choices) -> float:
    """Return the threshold that these trials show, or else a flash on the side where it lies."""
    if not np.isnan(choices.threshold):
        return max(float(choices.threshold), FAINTEST)
    if choices.correct[0] > CORRECT:
        return max(choices.strengths[0], FAINTEST)
    return 2 * choices.strengths[-1]
