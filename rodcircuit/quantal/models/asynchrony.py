"""Release that is spread in time: Table 2 and the strontium tail of Fig. 4 (Quastel 1997)."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import exprel

from ...errors import InputError
from ...shared_arguments import with_shared_arguments
from ...units import Value, scalar
from ..checks import MAX_RATE, MAX_TIME
from .output import Output
from .sites import Sites, Train
from .steps import Steps, solve, solve_recurrence

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BINS = 500  # of constant rate after each stimulus; four times as many move Table 2 by under 0.001
DECAY_LENGTH = 25  # time constants, after which 1e-11 of an exponential is left


def asynchronous_release(sites: Sites, train: Train, *, duration: Value, ratio: float = 4.0) -> Output:
    """Return the quanta from each stimulus to the next, when a site can refill and release again (Appendix 2).

    After a stimulus, the release rate follows exp(−a t) − exp(−b t). It is scaled so that a site that never refilled
    would release with its output probability p_o.

    Parameters
    ----------
    sites : Sites
        Their `output` must be below 1.
    train : Train
        The stimuli.
    duration : time
        How long release lasts: the integral of its rate divided by the peak rate. This is the paper's t_eff.
    ratio : float, default 4.0
        b/a, the rate constant of the rise divided by that of the decay.

    Returns
    -------
    Output
        The exact statistics of the number of quanta after each stimulus.

    Examples
    --------
    >>> site = Sites(output=0.99, refill="1 Hz")
    >>> output = asynchronous_release(site, Train(1, pause="1 s"), duration="10 ms")
    >>> output.apparent_n.round(2).tolist()
    [1.04]
    """
    duration = scalar(duration, "ms", "duration", 1 / MAX_RATE, MAX_TIME)
    ratio = scalar(ratio, "", "ratio", 1.001, 1000)
    output, refill = train.applied_to(sites, BINS)
    if (output == 1).any():
        raise InputError("an output probability of 1 needs an infinite release rate. Give one below 1.")
    decay_rate = ratio ** (1 / (ratio - 1)) / duration  # a
    intervals = train.intervals(DECAY_LENGTH / decay_rate)
    repeated = train.pause is not None
    # Bins are shortest just after the stimulus, where the rate changes fastest.
    edges = np.minimum(intervals, DECAY_LENGTH / decay_rate)[:, None] * np.linspace(0, 1, BINS + 1) ** 3
    edges[:, -1] = intervals
    widths = np.diff(edges)
    integrated_rate = -np.log1p(-output)  # the paper's r, where p_o = 1 − exp(−r)

    def exponential(rate: float) -> np.ndarray:
        """Return the mean of r · exp(−rate · t) in each bin, summed over this stimulus and those before."""
        level = _accumulated(integrated_rate, np.exp(-rate * intervals)[:, None], repeated)
        mean_in_bin = np.exp(-rate * edges[:, :-1]) * exprel(-rate * widths)
        return level[:, None] * mean_in_bin[..., None]

    release = (exponential(decay_rate) - exponential(decay_rate * ratio)) * decay_rate * ratio / (ratio - 1)
    release = np.maximum(release, 0).reshape(-1, len(sites.count))
    steps = Steps(
        output=np.zeros_like(release),
        release=release,
        loss=np.broadcast_to(sites.release + sites.loss, release.shape),
        refill=np.repeat(refill, BINS, axis=0),
        duration=widths.ravel(),
        resting=sites.resting,
        repeated=repeated,
    )
    return Output(steps, sites.count, starts=np.arange(len(intervals)) * BINS)


@dataclass(frozen=True, eq=False)
class StrontiumTail:
    """Phasic release and the miniatures that follow it, as `strontium_tail` gives them.

    Attributes
    ----------
    time : array
        Times along the train, in s.
    rate : array, times by kinds of site
        Miniatures per second from all the sites of a kind.
    available : array, times by kinds of site
        p_A, the probability that a site is filled.
    phasic : array, stimuli by kinds of site
        The mean number of quanta that a stimulus releases at once from all the sites of a kind.
    counts : Output
        The statistics of the quanta of the first stimulus, of its tail, of the second stimulus, and so on.
    """

    time: np.ndarray = field(repr=False)
    rate: np.ndarray = field(repr=False)
    available: np.ndarray = field(repr=False)
    phasic: np.ndarray
    counts: Output

    @with_shared_arguments
    def plot(self, ax: "Axes | None" = None, **look: Any) -> "Axes":
        """Draw the rate of miniatures against time.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from .plots import plot_strontium_tail  # late, since Matplotlib is slow to load

        return plot_strontium_tail(self, ax=ax, **look)


def strontium_tail(
    sites: Sites, train: Train, *, residual: float, decay: Value = "200 ms", power: float = 4.0
) -> StrontiumTail:
    """Return release in strontium, which lingers after each stimulus and raises the rate of miniatures (Fig. 4).

    The sites' resting `release` is multiplied by ``(1 + Sr)**power``, where Sr is the residual strontium. The last
    tail lasts for the train's pause, or else for ten time constants.

    Parameters
    ----------
    sites : Sites
        They must have a resting `release`.
    train : Train
        The stimuli.
    residual : float
        What each stimulus adds to Sr.
    decay : time, default "200 ms"
        The time constant with which Sr is removed.
    power : float, default 4.0
        The cooperativity of release.

    Returns
    -------
    StrontiumTail
        The phasic release at each stimulus, and the rate of miniatures over time.

    Examples
    --------
    >>> sites = Sites(output=0.8, refill="5 Hz", release="0.5 Hz", count=3)
    >>> strontium_tail(sites, Train(1), residual=1.5).phasic.round(2).tolist()
    [[2.18]]
    """
    residual = scalar(residual, "", "residual", 0, 1000)
    power = scalar(power, "", "power", 0, 10)
    decay = scalar(decay, "ms", "decay", 1 / MAX_RATE, MAX_TIME)
    if not sites.release.any():
        raise InputError("strontium multiplies the resting release, which is 0. Give the sites a release.")
    output, refill = train.applied_to(sites, BINS + 1)
    intervals = train.intervals(10 * decay)
    repeated = train.pause is not None
    # Each stimulus is a step of no length, followed by the bins of its tail.
    edges = np.minimum(intervals, DECAY_LENGTH * decay)[:, None] * np.append(0, np.linspace(0, 1, BINS + 1) ** 2)
    edges[:, -1] = intervals
    strontium = _accumulated(np.full(len(intervals), residual), np.exp(-intervals / decay), repeated)[:, None]

    def release(time: np.ndarray) -> np.ndarray:
        """Return the release rate of a filled site at these times after each stimulus, steps by kinds of site."""
        return ((1 + strontium * np.exp(-time / decay)) ** power).reshape(-1, 1) * sites.release

    is_stimulus = np.tile(np.arange(BINS + 1) == 0, len(intervals))
    steps = Steps(
        output=np.repeat(output, BINS + 1, axis=0) * is_stimulus[:, None],
        release=release((edges[:, :-1] + edges[:, 1:]) / 2),
        loss=np.broadcast_to(sites.loss, (len(is_stimulus), len(sites.count))),
        refill=np.repeat(refill, BINS + 1, axis=0),
        duration=np.diff(edges).ravel(),
        resting=sites.resting,
        repeated=repeated,
    )
    starts_a_tail = np.roll(is_stimulus, 1)
    counts = Output(steps, sites.count, starts=np.flatnonzero(is_stimulus | starts_a_tail))
    available = solve(steps).available[~is_stimulus]
    return StrontiumTail(
        time=(train.times[:, None] + edges[:, 1:-1]).ravel(),
        rate=release(edges[:, :-1])[~is_stimulus] * available * sites.count,
        available=available,
        phasic=counts.p[::2] * sites.count,
        counts=counts,
    )


def _accumulated(added: np.ndarray, kept: np.ndarray, repeated: bool) -> np.ndarray:
    """Return the level, just after each stimulus, of something that each one adds to and that decays between them.

    `kept` is the fraction that is left at the next stimulus.
    """
    return added + solve_recurrence(added * kept, kept, 0.0, repeated)
