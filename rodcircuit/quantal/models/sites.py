"""Release sites that empty and refill, and the trains of stimuli that they are given."""

import numpy as np

from ...errors import InputError
from ...units import Value, scalar, whole
from ..checks import MAX_RATE, MAX_TIME, affordable, for_each_kind, one_each, site_counts, within

MAX_STIMULI = 1_000_000
MAX_FACTOR = 1e9
MAX_STEPS = 30_000_000  # steps × kinds of site; the exact solution holds some 20 arrays of that size


class Sites:
    """Independent release sites, each of which is either filled with one quantum or empty (Quastel 1997).

    Each argument has one value for all sites, or one for each kind of site. It is kept as an attribute: an array with
    one value for each kind, with rates as plain numbers per second.

    Parameters
    ----------
    output : float or list of float, default 0.0
        p_o, the probability that a stimulus releases a filled site.
    refill : rate or list of rates
        R_A, the rate at which an empty site fills.
    release : rate or list of rates, default "0 Hz"
        R_o, the rate at which a filled site releases with no stimulus.
    loss : rate or list of rates, default "0 Hz"
        R_L, the rate at which a filled site empties without releasing.
    count : int or list of int, default 1
        The number of sites of each kind.

    Examples
    --------
    >>> Sites(output=[0.8, 0.08], count=[20, 80], refill="5 Hz")
    Sites(100 sites of 2 kinds)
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
        self.output, self.refill, self.release, self.loss, self.count = for_each_kind(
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
        """Return the output probability after facilitation.

        Facilitation multiplies r in p_o = 1 − exp(−r), which keeps p_o a probability.

        Parameters
        ----------
        factor : array
            What r is multiplied by. Its last axis broadcasts against the kinds of site.

        Returns
        -------
        array
        """
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(factor > 0, -np.expm1(factor * np.log1p(-self.output)), 0.0)


class Train:
    """A train of stimuli, which are either evenly spaced or at any given times.

    Parameters
    ----------
    stimuli : int, optional
        The number of evenly spaced stimuli.
    frequency : rate, optional
        Their frequency. A single stimulus needs none.
    times : list of times, optional
        The time of each stimulus, in rising order. Give it in place of `stimuli` and `frequency`.
    pause : time, optional
        From the last stimulus to the first of the next train. The trains have then been repeated for long enough to be
        alike. By default each train finds the sites at rest.
    facilitation : float or array, default 1.0
        It multiplies r, where p_o = 1 − exp(−r). Give one value, one for each stimulus, or an array of stimuli by kinds
        of site.
    mobilization : float or array, default 1.0
        It multiplies the refill rate until the next stimulus, and has the same forms as `facilitation`.

    Examples
    --------
    >>> Train(10, "25 Hz", pause="5 s")
    Train(10 stimuli in 0.36 s, repeated after 5 s)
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
        """Return the time from each stimulus to the next.

        Parameters
        ----------
        last : float, default 0.0
            The time after the last stimulus, in s, if the train has no pause. Otherwise that time is the pause.

        Returns
        -------
        array
            One interval for each stimulus, in s.
        """
        return np.append(np.diff(self.times), last if self.pause is None else self.pause)

    def applied_to(self, sites: Sites, steps: float = 1) -> tuple[np.ndarray, np.ndarray]:
        """Return the sites' values at each stimulus, after facilitation and mobilization.

        Parameters
        ----------
        sites : Sites
            The release sites.
        steps : float, default 1
            The number of steps in which each stimulus will be solved. A problem too large for the memory is refused.

        Returns
        -------
        output : array, stimuli by kinds of site
            The probability p_o that a filled site releases.
        refill : array, stimuli by kinds of site
            The refill rate, per second.
        """
        kinds = len(sites.count)
        affordable(steps * len(self.times) * kinds, "steps × kinds of site", MAX_STEPS)
        for name, factor in ("facilitation", self.facilitation), ("mobilization", self.mobilization):
            columns = factor.shape[1]
            if columns not in (1, kinds):
                raise InputError(f"{name} has {columns} columns. Give {kinds}: one for each kind of site.")
        return sites.facilitated(self.facilitation), sites.refill * self.mobilization

    def _per_stimulus(self, value: Value, name: str) -> np.ndarray:
        """Return a factor as a 2-D array, with a row for each stimulus."""
        factor = within(value, "", name, 0, MAX_FACTOR)
        if factor.ndim == 2 and len(factor) == len(self.times):
            return factor
        return one_each(factor, len(self.times), name, "stimulus")[:, None]


def _stimulus_times(stimuli: int | None, frequency: Value, times: Value) -> np.ndarray:
    """Return the time of each stimulus in s, from a number and a frequency or else from the given times."""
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
