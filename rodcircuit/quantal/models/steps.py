"""The exact solution for sites that empty and refill (Quastel 1997, eq. 2 and Appendix 2).

Every protocol is a series of steps. A step is a stimulus followed by a stretch of constant rates, and
either may be absent. Arrays have one row for each step and one column for each kind of site.
"""

from dataclasses import dataclass

import numpy as np

SLOWEST = 1e-100  # /s, in place of a total rate of zero, so that every time constant is finite


@dataclass(frozen=True, eq=False)
class Steps:
    """What the sites are put through. Rates are in /s."""

    output: np.ndarray  # p_o of the stimulus that starts the step
    release: np.ndarray  # of a filled site, counted in the step's quanta
    loss: np.ndarray  # of a filled site, not counted
    refill: np.ndarray
    duration: np.ndarray  # s, one for each step
    resting: np.ndarray  # the chance of being filled before the first step, one for each kind
    repeated: bool  # whether the first step follows the last


@dataclass(frozen=True, eq=False)
class Solution:
    """The quanta that one site releases in each step, and all that ties them to other steps."""

    available: np.ndarray  # p_A, the chance of being filled as the step starts
    mean: np.ndarray
    variance: np.ndarray
    depletion: np.ndarray  # the covariance of the quanta with being filled as the step ends
    memory: np.ndarray  # how much of a change in p_A is left as the step ends: β q
    gain: np.ndarray  # how much the mean follows a change in p_A: p_o

    def merged(self, starts: np.ndarray) -> "Solution":
        """The same for the sums of consecutive steps, with each sum beginning at one of `starts`."""
        lengths = np.diff(starts, append=len(self.mean))
        mean, variance, depletion, gain = np.zeros((4, len(starts), self.mean.shape[1]))
        memory = np.ones_like(mean)
        for offset in range(lengths.max()):
            sums = np.flatnonzero(lengths > offset)
            step = starts[sums] + offset
            mean[sums] += self.mean[step]
            variance[sums] += self.variance[step] + 2 * depletion[sums] * self.gain[step]
            depletion[sums] = depletion[sums] * self.memory[step] + self.depletion[step]
            gain[sums] += memory[sums] * self.gain[step]
            memory[sums] *= self.memory[step]
        return Solution(self.available[starts], mean, variance, depletion, memory, gain)


def solve(steps: Steps) -> Solution:
    """Each step's moments, with no error from the length of a step.

    In a stretch, let a be the chance that a site is filled, C the covariance of that with the quanta so
    far, and V their variance. With release rate r, the paper's scheme in the limit of small bins is
    da/dt = R_A − a/τ,  dC/dt = −C/τ − r a²,  dV/dt = r a + 2 r C.
    """
    p, r, time = steps.output, steps.release, steps.duration[:, None]
    tau = 1 / np.maximum(r + steps.loss + steps.refill, SLOWEST)
    alpha, beta = -np.expm1(-time / tau), np.exp(-time / tau)
    settled = steps.refill * tau
    available = _available(steps, settled * alpha, (1 - p) * beta)

    evoked, left = p * available, (1 - p) * available  # eq. 2a
    excess = left - settled  # a(t) = settled + excess · exp(−t/τ)
    later = r * (settled * time + excess * tau * alpha)  # ∫ r a dt
    squared = r * (settled**2 * time + tau * alpha * excess * (2 * settled + excess * (1 + beta) / 2))
    deepened = r * (tau * alpha * (settled**2 + excess**2 * beta) + 2 * settled * excess * time * beta)
    depletion = -evoked * left * beta - deepened  # eq. 2c
    lost = r * tau * (evoked * left * alpha + squared - deepened)  # −∫ r C dt
    return Solution(
        available=available,
        mean=evoked + later,
        variance=evoked * (1 - evoked) + later - 2 * lost,  # eq. 2b
        depletion=depletion,
        memory=(1 - p) * beta,
        gain=p + (1 - p) * r * tau * alpha,
    )


def _available(steps: Steps, added: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """p_A before each step, from p_A′ = α + β q p_A."""
    return np.clip(carry(added, kept, steps.resting, steps.repeated), 0, 1)


def carry(added: np.ndarray, kept: np.ndarray, first: np.ndarray | float, repeated: bool) -> np.ndarray:
    """The value before each step of x′ = added + kept · x: from `first`, or in the cycle that repeats."""
    values = np.zeros((len(added) + 1, *added.shape[1:]))
    for step in range(len(added)):
        values[step + 1] = added[step] + kept[step] * values[step]
    surviving = np.cumprod(np.concatenate([np.ones_like(kept[:1]), kept]), axis=0)
    if repeated:
        with np.errstate(divide="ignore", invalid="ignore"):
            first = np.where(surviving[-1] < 1, values[-1] / (1 - surviving[-1]), first)
    return (values + surviving * first)[:-1]
