"""Release that is spread in time: Table 2 and the strontium tail of Fig. 4 (Quastel 1997)."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.special import exprel

from ...errors import InputError
from ...units import Value, scalar
from ..checks import MAX_RATE, MAX_TIME
from .output import Output
from .sites import Sites, Train
from .steps import Steps, carry, solve

BINS = 500  # of constant rate after each stimulus; four times as many move Table 2 by under 0.001
SPENT = 25  # time constants, after which 1e-11 of an exponential is left


def asynchronous_release(sites: Sites, train: Train, *, duration: Value, ratio: float = 4.0) -> Output:
    """The quanta from each stimulus to the next, when a site can refill and release again (Appendix 2).

    The release rate follows exp(−a t) − exp(−b t), with b/a = `ratio`. Its integral over its peak is
    `duration`, the paper's t_eff. It is scaled so that a site that never refilled would release with p_o.
    """
    duration = scalar(duration, "ms", "duration", 1 / MAX_RATE, MAX_TIME)
    ratio = scalar(ratio, "", "ratio", 1.001, 1000)
    output, refill = train.applied_to(sites, BINS)
    if (output == 1).any():
        raise InputError("an output probability of 1 needs an infinite release rate. Give one below 1.")
    slow = ratio ** (1 / (ratio - 1)) / duration  # a
    intervals, repeated = train.intervals(SPENT / slow), train.pause is not None
    # Bins are shortest just after the stimulus, where the rate changes fastest.
    edges = np.minimum(intervals, SPENT / slow)[:, None] * np.linspace(0, 1, BINS + 1) ** 3
    edges[:, -1] = intervals
    widths = np.diff(edges)

    def exponential(rate: float) -> np.ndarray:
        """The mean of r · exp(−rate · t) in each bin, summed over this stimulus and those before."""
        level = _piled_up(-np.log1p(-output), np.exp(-rate * intervals)[:, None], repeated)
        return level[:, None] * (np.exp(-rate * edges[:, :-1]) * exprel(-rate * widths))[..., None]

    release = (exponential(slow) - exponential(slow * ratio)) * slow * ratio / (ratio - 1)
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
    return Output(steps, sites.count, np.arange(len(intervals)) * BINS)


@dataclass(frozen=True, eq=False)
class StrontiumTail:
    """Phasic release and the miniatures after it. Tables have one column for each kind of site."""

    time: np.ndarray = field(repr=False)  # s
    rate: np.ndarray = field(repr=False)  # miniatures /s from all the sites of a kind, at each time
    available: np.ndarray = field(repr=False)  # p_A at each time
    phasic: np.ndarray  # mean quanta from all the sites of a kind, at each stimulus
    counts: Output  # the quanta of the first stimulus, of its tail, of the second stimulus, and so on

    def plot(self, ax: Any = None, **look: Any) -> Any:
        """Draw the rate of miniatures against time, and return the axes."""
        from .plots import plot_strontium_tail  # late, since Matplotlib is slow to load

        return plot_strontium_tail(self, ax=ax, **look)


def strontium_tail(
    sites: Sites, train: Train, *, residual: float, decay: Value = "200 ms", power: float = 4.0
) -> StrontiumTail:
    """Release in strontium, which lingers after each stimulus and raises the rate of miniatures (Fig. 4).

    The sites' `release` is multiplied by `(1 + Sr)**power`. Each stimulus adds `residual` to Sr, which is
    removed with time constant `decay`. The last tail lasts for the pause, or else for ten time constants.
    """
    residual, power = scalar(residual, "", "residual", 0, 1000), scalar(power, "", "power", 0, 10)
    decay = scalar(decay, "ms", "decay", 1 / MAX_RATE, MAX_TIME)
    if not sites.release.any():
        raise InputError("strontium multiplies the resting release, which is 0. Give the sites a release.")
    output, refill = train.applied_to(sites, BINS + 1)
    intervals, repeated = train.intervals(10 * decay), train.pause is not None
    # Each stimulus is a step of no length, followed by the bins of its tail.
    edges = np.minimum(intervals, SPENT * decay)[:, None] * np.append(0, np.linspace(0, 1, BINS + 1) ** 2)
    edges[:, -1] = intervals
    level = _piled_up(np.full(len(intervals), residual), np.exp(-intervals / decay), repeated)[:, None]

    def release(time: np.ndarray) -> np.ndarray:
        return ((1 + level * np.exp(-time / decay)) ** power).reshape(-1, 1) * sites.release

    stimulus = np.tile(np.arange(BINS + 1) == 0, len(intervals))
    steps = Steps(
        output=np.repeat(output, BINS + 1, axis=0) * stimulus[:, None],
        release=release((edges[:, :-1] + edges[:, 1:]) / 2),
        loss=np.broadcast_to(sites.loss, (len(stimulus), len(sites.count))),
        refill=np.repeat(refill, BINS + 1, axis=0),
        duration=np.diff(edges).ravel(),
        resting=sites.resting,
        repeated=repeated,
    )
    counts = Output(steps, sites.count, np.flatnonzero(stimulus | np.roll(stimulus, 1)))
    available = solve(steps).available[~stimulus]
    return StrontiumTail(
        time=(train.times[:, None] + edges[:, 1:-1]).ravel(),
        rate=release(edges[:, :-1])[~stimulus] * available * sites.count,
        available=available,
        phasic=counts.p[::2] * sites.count,
        counts=counts,
    )


def _piled_up(added: np.ndarray, kept: np.ndarray, repeated: bool) -> np.ndarray:
    """The level just after each stimulus of something that each adds to, and that decays between them."""
    return added + carry(added * kept, kept, 0.0, repeated)
