"""Monte Carlo simulation of the same steps, one site and one event at a time."""

import numpy as np

from ...jit import kernel
from ..checks import affordable
from .steps import Steps

MAX_EVENTS = 1e11  # some ten minutes


def simulate_steps(
    steps: Steps,
    starts: np.ndarray,
    count: np.ndarray,
    filled: np.ndarray,
    size: np.ndarray,
    size_cv: np.ndarray,
    trials: int,
    random: np.random.Generator,
) -> np.ndarray:
    """Responses, trials by sums of steps. `filled` is each kind's chance of being filled at the start."""
    affordable(trials * len(starts), "responses")
    turnover = 2 * np.minimum(steps.refill, steps.release + steps.loss) * steps.duration[:, None]
    affordable(trials * float((1 + turnover).sum(axis=0) @ count), "simulated events", MAX_EVENTS)
    column = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(steps.duration)))
    responses = np.zeros((trials, len(starts)))
    for kind, sites in enumerate(count):
        rates = [each[:, kind] for each in (steps.output, steps.release, steps.loss, steps.refill)]
        plan = np.column_stack([*rates, steps.duration])
        quantum = size[kind], size_cv[kind]
        _add_sites(responses, column, plan, sites, filled[kind], steps.repeated, quantum, random)
    return responses


@kernel
def _add_sites(
    responses: np.ndarray,
    column: np.ndarray,
    plan: np.ndarray,
    sites: int,
    chance_filled: float,
    repeated: bool,
    quantum: tuple[float, float],
    random: np.random.Generator,
) -> None:
    size, spread = quantum[0], quantum[1] ** 2
    for _ in range(sites):
        filled = False
        for trial in range(len(responses)):
            if trial == 0 or not repeated:
                filled = random.random() < chance_filled
            for step in range(len(plan)):
                output, release, loss = plan[step, 0], plan[step, 1], plan[step, 2]
                refill, remaining = plan[step, 3], plan[step, 4]
                quanta = 0
                if filled and output > 0 and random.random() < output:
                    filled, quanta = False, 1
                while (rate := release + loss if filled else refill) > 0:
                    remaining -= random.standard_exponential() / rate
                    if remaining <= 0:
                        break
                    if filled and random.random() * rate < release:
                        quanta += 1
                    filled = not filled
                if quanta:
                    amount = random.gamma(quanta / spread, spread) if spread else quanta
                    responses[trial, column[step]] += size * amount
