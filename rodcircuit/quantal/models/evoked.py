"""Instantaneous release by stimuli: along a train (Quastel 1997, eq. 2) and at equilibrium (eq. 3)."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...errors import InputError
from ...units import Value, whole
from ..checks import MAX_RATE, MAX_TIME, affordable, one_each, within
from .output import Output
from .sites import MAX_FACTOR, MAX_STEPS, MAX_STIMULI, Sites, Train
from .steps import Steps


def evoked_release(sites: Sites, train: Train) -> Output:
    """The quanta that each stimulus releases. Release between stimuli empties sites but is not counted."""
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
    """The quanta for each stimulus of an endless train, with one value or row for each frequency."""

    mean: np.ndarray  # eq. 3b
    variance: np.ndarray  # eq. 3c
    apparent_p: np.ndarray
    apparent_n: np.ndarray
    available: np.ndarray = field(repr=False)  # p_A, frequencies by kinds of site (eq. 3a)
    p: np.ndarray = field(repr=False)  # p_o · p_A, likewise
    _memory: np.ndarray = field(repr=False)  # β q
    _count: np.ndarray = field(repr=False)
    _frequency: np.ndarray = field(repr=False)  # Hz

    def plot(self, ax: Any = None, **look: Any) -> Any:
        """Draw the mean and the variance against the frequency, and return the axes."""
        from .plots import draw_equilibrium  # late, since Matplotlib is slow to load

        return draw_equilibrium(self, ax, look)

    def covariance(self, lag: int = 1) -> np.ndarray:
        """The covariance of outputs `lag` stimuli apart (eqs. 3d and 3e)."""
        lag = whole(lag, "lag", 0, MAX_STIMULI)
        return -(self.p**2 * self._memory**lag) @ self._count if lag else self.variance


def equilibrium(sites: Sites, frequency: Value, *, facilitation: Value = 1.0, mobilization: Value = 1.0) -> Equilibrium:
    """The steady state at each `frequency`. The two factors are those of `Train`, one for each frequency."""
    rates = np.atleast_1d(within(frequency, "Hz", "frequency", 1 / MAX_TIME, MAX_RATE))
    if rates.ndim > 1 or rates.size == 0:
        raise InputError(f"frequency has shape {rates.shape}. Give one frequency or a list of them.")
    affordable(rates.size * sites.count.size, "frequencies × kinds of site", MAX_STEPS)

    def column(factor: Value, name: str) -> np.ndarray:
        return one_each(within(factor, "", name, 0, MAX_FACTOR), len(rates), name, "frequency")[:, None]

    output = sites.facilitated(column(facilitation, "facilitation"))
    refill = sites.refill * column(mobilization, "mobilization")
    relaxation = refill + sites.release + sites.loss
    alpha = -np.expm1(-relaxation / rates[:, None])
    with np.errstate(invalid="ignore", divide="ignore"):
        refilled = np.where(refill > 0, alpha * refill / relaxation, 0)
        turnover = alpha + output - alpha * output
        available = np.where(turnover > 0, refilled / turnover, sites.resting)
        p = output * available
        mean = p @ sites.count
        apparent_p = p**2 @ sites.count / mean
        variance, memory = (p * (1 - p)) @ sites.count, (1 - alpha) * (1 - output)
        return Equilibrium(mean, variance, apparent_p, mean / apparent_p, available, p, memory, sites.count, rates)
