"""Instantaneous release by stimuli: along a train (Quastel 1997, eq. 2) and at equilibrium (eq. 3)."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from ...errors import InputError
from ...shared_arguments import with_shared_arguments
from ...units import Value, whole
from ..checks import MAX_RATE, MAX_TIME, affordable, one_each, within
from .output import Output
from .sites import MAX_FACTOR, MAX_STEPS, MAX_STIMULI, Sites, Train
from .steps import Steps

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def evoked_release(sites: Sites, train: Train) -> Output:
    """Return the quanta that each stimulus of a train releases, when release is instantaneous (eq. 2).

    Release between the stimuli empties sites, but is not counted.

    Parameters
    ----------
    sites : Sites
        The release sites.
    train : Train
        The stimuli.

    Returns
    -------
    Output
        The exact statistics of the number of quanta at each stimulus.

    Examples
    --------
    >>> sites = Sites(output=[0.8, 0.08], count=[20, 80], refill="5 Hz")
    >>> evoked_release(sites, Train(2, "25 Hz")).mean.round(1).tolist()
    [22.4, 11.5]
    """
    output, refill = train.applied_to(sites)
    steps = Steps(
        output=output,
        release=np.zeros_like(output),
        loss=np.broadcast_to(sites.release + sites.loss, output.shape),
        refill=refill,
        duration=train.intervals(),
        resting=sites.resting,
        repeated=train.pause is not None,
    )
    return Output(steps, sites.count)


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """The quanta at each stimulus of an endless train, as `equilibrium` gives them.

    Attributes
    ----------
    mean, variance : array
        Of the number of quanta, with one value for each frequency (eqs. 3b and 3c).
    apparent_p, apparent_n : array
        The p′ and n′ of the simple binomial that has this mean and this variance.
    available : array, frequencies by kinds of site
        p_A, the probability that a site is filled when a stimulus comes (eq. 3a).
    p : array, frequencies by kinds of site
        p_o · p_A, the probability that a site releases.
    """

    mean: np.ndarray
    variance: np.ndarray
    apparent_p: np.ndarray
    apparent_n: np.ndarray
    available: np.ndarray = field(repr=False)
    p: np.ndarray = field(repr=False)
    _memory: np.ndarray = field(repr=False)  # β q, the fraction of a change in p_A that lasts to the next stimulus
    _count: np.ndarray = field(repr=False)
    _frequency: np.ndarray = field(repr=False)  # Hz

    @with_shared_arguments
    def plot(self, ax: "Axes | None" = None, **look: Any) -> "Axes":
        """Draw the mean and the variance against the frequency.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from .plots import draw_equilibrium  # late, since Matplotlib is slow to load

        return draw_equilibrium(self, ax, look)

    def covariance(self, lag: int = 1) -> np.ndarray:
        """Return the covariance of the numbers of quanta at two stimuli (eqs. 3d and 3e).

        Parameters
        ----------
        lag : int, default 1
            How many stimuli apart the two are. A lag of 0 gives the variance.

        Returns
        -------
        array
            One value for each frequency.
        """
        lag = whole(lag, "lag", 0, MAX_STIMULI)
        if lag == 0:
            return self.variance
        return -(self.p**2 * self._memory**lag) @ self._count


def equilibrium(sites: Sites, frequency: Value, *, facilitation: Value = 1.0, mobilization: Value = 1.0) -> Equilibrium:
    """Return the steady state that release reaches in an endless train, at each frequency (eq. 3).

    Parameters
    ----------
    sites : Sites
        The release sites.
    frequency : rate or list of frequencies
        Of the stimuli.
    facilitation : float or list of float, default 1.0
        It multiplies r, where p_o = 1 − exp(−r). Give one value, or one for each frequency.
    mobilization : float or list of float, default 1.0
        It multiplies the refill rate. Give one value, or one for each frequency.

    Returns
    -------
    Equilibrium
        The statistics of the number of quanta at one stimulus, for each frequency.

    Examples
    --------
    >>> sites = Sites(output=0.5, refill="1 Hz", count=10)
    >>> equilibrium(sites, ["0.5 Hz", "2 Hz"]).mean.round(1).tolist()
    [4.6, 2.8]
    """
    frequencies = np.atleast_1d(within(frequency, "Hz", "frequency", 1 / MAX_TIME, MAX_RATE))
    if frequencies.ndim > 1 or frequencies.size == 0:
        raise InputError(f"frequency has shape {frequencies.shape}. Give one frequency or a list of them.")
    affordable(frequencies.size * sites.count.size, "frequencies × kinds of site", MAX_STEPS)

    def for_each_frequency(factor: Value, name: str) -> np.ndarray:
        return one_each(within(factor, "", name, 0, MAX_FACTOR), len(frequencies), name, "frequency")[:, None]

    output = sites.facilitated(for_each_frequency(facilitation, "facilitation"))
    refill = sites.refill * for_each_frequency(mobilization, "mobilization")
    relaxation = refill + sites.release + sites.loss
    alpha = -np.expm1(-relaxation / frequencies[:, None])  # the fraction of the way back to rest between two stimuli
    with np.errstate(invalid="ignore", divide="ignore"):
        refilled = np.where(refill > 0, alpha * refill / relaxation, 0)
        turnover = alpha + output - alpha * output
        available = np.where(turnover > 0, refilled / turnover, sites.resting)
        p = output * available
        mean = p @ sites.count
        apparent_p = p**2 @ sites.count / mean
        return Equilibrium(
            mean=mean,
            variance=(p * (1 - p)) @ sites.count,
            apparent_p=apparent_p,
            apparent_n=mean / apparent_p,
            available=available,
            p=p,
            _memory=(1 - alpha) * (1 - output),
            _count=sites.count,
            _frequency=frequencies,
        )
