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
class TrainSolution:
    """The quanta that one site releases in each step, and all that ties them to other steps."""

    available: np.ndarray  # p_A, the chance of being filled as the step starts
    mean: np.ndarray
    variance: np.ndarray
    depletion: np.ndarray  # the covariance of the quanta with being filled as the step ends
    memory: np.ndarray  # how much of a change in p_A is left as the step ends: β q
    gain: np.ndarray  # how much the mean follows a change in p_A: p_o

    def merged(self, starts: np.ndarray) -> "TrainSolution":
        """Return the solution for sums of consecutive steps. Each sum runs from one of `starts` to the next."""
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
        return TrainSolution(self.available[starts], mean, variance, depletion, memory, gain)


def solve(steps: Steps) -> TrainSolution:
    """Return the moments of one site's quanta in each step. They are exact, however long a step is.

    In a stretch, let a be the chance that a site is filled, C the covariance of that with the quanta so
    far, and V their variance. With release rate r, the paper's scheme in the limit of small bins is
    da/dt = R_A − a/τ,  dC/dt = −C/τ − r a²,  dV/dt = r a + 2 r C.
    """
    p = steps.output
    r = steps.release
    time = steps.duration[:, None]
    tau = 1 / np.maximum(r + steps.loss + steps.refill, SLOWEST)
    alpha = -np.expm1(-time / tau)
    beta = np.exp(-time / tau)
    settled = steps.refill * tau
    available = _available(steps, settled * alpha, (1 - p) * beta)

    evoked = p * available  # eq. 2a
    left = (1 - p) * available
    excess = left - settled  # a(t) = settled + excess · exp(−t/τ)
    later = r * (settled * time + excess * tau * alpha)  # ∫ r a dt: the quanta after the stimulus
    # These two are ∫ r a² dt, and the same with each moment weighted by how much of it is left as the step ends.
    integral_of_square = r * (settled**2 * time + tau * alpha * excess * (2 * settled + excess * (1 + beta) / 2))
    depletion_in_stretch = r * (tau * alpha * (settled**2 + excess**2 * beta) + 2 * settled * excess * time * beta)
    depletion = -evoked * left * beta - depletion_in_stretch  # eq. 2c
    variance_lost = r * tau * (evoked * left * alpha + integral_of_square - depletion_in_stretch)  # −∫ r C dt
    return TrainSolution(
        available=available,
        mean=evoked + later,
        variance=evoked * (1 - evoked) + later - 2 * variance_lost,  # eq. 2b
        depletion=depletion,
        memory=(1 - p) * beta,
        gain=p + (1 - p) * r * tau * alpha,
    )


def _available(steps: Steps, added: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """Return p_A before each step. From one step to the next, p_A′ = α + β q p_A."""
    return np.clip(solve_recurrence(added, kept, steps.resting, steps.repeated), 0, 1)


def solve_recurrence(added: np.ndarray, kept: np.ndarray, first: np.ndarray | float, repeated: bool) -> np.ndarray:
    """Return the value of x before each step, where a step takes x to added + kept · x.

    x starts at `first`. If the steps are `repeated`, it starts at the value to which they bring it back.
    """
    values = np.zeros((len(added) + 1, *added.shape[1:]))
    for step in range(len(added)):
        values[step + 1] = added[step] + kept[step] * values[step]
    surviving = np.cumprod(np.concatenate([np.ones_like(kept[:1]), kept]), axis=0)
    if repeated:
        with np.errstate(divide="ignore", invalid="ignore"):
            first = np.where(surviving[-1] < 1, values[-1] / (1 - surviving[-1]), first)
    return (values + surviving * first)[:-1]
