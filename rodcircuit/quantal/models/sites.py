"""Release sites that empty and refill, and the trains of stimuli that they are given."""

import numpy as np

from ...errors import InputError
from ...units import Value, scalar, whole
from ..checks import MAX_RATE, MAX_TIME, affordable, kinds, one_each, site_counts, within

MAX_STIMULI = 1_000_000
MAX_FACTOR = 1e9
MAX_STEPS = 30_000_000  # steps × kinds of site; the exact solution holds some 20 arrays of that size


class Sites:
    """Independent release sites, each either filled with one quantum or empty (Quastel 1997).

    Each argument has one value for all sites, or one for each kind of site. The attributes of the same
    names are arrays with one value for each kind, with rates in /s.

    - `output`: p_o, the chance that a stimulus releases a filled site
    - `refill`: R_A, the rate at which an empty site fills
    - `release`: R_o, the rate at which a filled site releases with no stimulus
    - `loss`: R_L, the rate at which a filled site empties without releasing
    - `count`: how many sites there are of each kind
    """

    def __init__(
        self,
        *,
        output: Value = 0.0,
        refill: Value,
        release: Value = "0 Hz",
        loss: Value = "0 Hz",
        count: Value = 1,
    ) -> None:
        self.output, self.refill, self.release, self.loss, self.count = kinds(
            output=within(output, "", "output", 0, 1),
            refill=within(refill, "Hz", "refill", 0, MAX_RATE),
            release=within(release, "Hz", "release", 0, MAX_RATE),
            loss=within(loss, "Hz", "loss", 0, MAX_RATE),
            count=site_counts(count),
        )

    def __repr__(self) -> str:
        return f"Sites({self.count.sum()} sites of {len(self.count)} kinds)"

    @property
    def resting(self) -> np.ndarray:
        """The chance that a site of each kind is filled after a long rest."""
        emptying = self.release + self.loss
        return np.divide(self.refill, self.refill + emptying, out=np.ones(len(emptying)), where=emptying > 0)

    def facilitated(self, factor: np.ndarray) -> np.ndarray:
        """p_o = 1 − exp(−r) with r multiplied by `factor`, which keeps it a probability."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(factor > 0, -np.expm1(factor * np.log1p(-self.output)), 0.0)


class Train:
    """A number of `stimuli` at a `frequency`, or stimuli at any `times`.

    - `pause`: from the last stimulus to the first of the next train. The trains have then been repeated
      for long enough to be alike. Without it, each train finds the sites at rest
    - `facilitation`: multiplies r, where p_o = 1 − exp(−r)
    - `mobilization`: multiplies the refill rate until the next stimulus

    Both factors have one value, one for each stimulus, or a table of stimuli by kinds of site.
    """

    def __init__(
        self,
        stimuli: int | None = None,
        frequency: Value = None,
        *,
        times: Value = None,
        pause: Value = None,
        facilitation: Value = 1.0,
        mobilization: Value = 1.0,
    ) -> None:
        self.times = _stimulus_times(stimuli, frequency, times)
        self.pause = None if pause is None else scalar(pause, "s", "pause", 1 / MAX_RATE, MAX_TIME)
        self.facilitation = self._per_stimulus(facilitation, "facilitation")
        self.mobilization = self._per_stimulus(mobilization, "mobilization")

    def __repr__(self) -> str:
        repeated = "" if self.pause is None else f", repeated after {self.pause:g} s"
        return f"Train({len(self.times)} stimuli in {np.ptp(self.times):g} s{repeated})"

    def intervals(self, last: float = 0.0) -> np.ndarray:
        """The time after each stimulus, in s. The final one is the pause, or `last` if there is none."""
        return np.append(np.diff(self.times), last if self.pause is None else self.pause)

    def applied_to(self, sites: Sites, steps: float = 1) -> tuple[np.ndarray, np.ndarray]:
        """Output probabilities and refill rates, stimuli by kinds, to be solved in `steps` a stimulus."""
        shape = len(self.times), len(sites.count)
        affordable(steps * shape[0] * shape[1], "steps × kinds of site", MAX_STEPS)
        for name, factor in ("facilitation", self.facilitation), ("mobilization", self.mobilization):
            if factor.shape[1] not in (1, shape[1]):
                raise InputError(f"{name} has {factor.shape[1]} columns. Give {shape[1]}: one for each kind of site.")
        return sites.facilitated(self.facilitation), sites.refill * self.mobilization

    def _per_stimulus(self, value: Value, name: str) -> np.ndarray:
        factor = within(value, "", name, 0, MAX_FACTOR)
        if factor.ndim == 2 and len(factor) == len(self.times):
            return factor
        return one_each(factor, len(self.times), name, "stimulus")[:, None]


def _stimulus_times(stimuli: int | None, frequency: Value, times: Value) -> np.ndarray:
    if times is None and stimuli is not None:
        stimuli = whole(stimuli, "stimuli", 1, MAX_STIMULI)
        if frequency is not None:
            return np.arange(stimuli) / scalar(frequency, "Hz", "frequency", 1 / MAX_TIME, MAX_RATE)
        if stimuli == 1:
            return np.zeros(1)
    if times is None or stimuli is not None or frequency is not None:
        raise InputError("a train takes stimuli and frequency, as in Train(10, '25Hz'), or else times.")
    seconds = np.atleast_1d(within(times, "ms", "times", -MAX_TIME, MAX_TIME))
    if seconds.ndim > 1 or not 0 < seconds.size <= MAX_STIMULI or (np.diff(seconds) <= 0).any():
        raise InputError(f"times must be a list of 1 to {MAX_STIMULI:,} times, each later than the last.")
    return seconds
