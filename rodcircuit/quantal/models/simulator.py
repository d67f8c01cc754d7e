"""Monte Carlo simulation of the steps that `steps.py` solves exactly, one site and one event at a time."""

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
    """Return simulated responses, trials by responses. A response sums the steps from one of `starts` to the next.

    For each kind of site, `count` is the number of sites, and `filled` the probability of being filled at the start.
    """
    affordable(trials * len(starts), "responses")
    turnover = 2 * np.minimum(steps.refill, steps.release + steps.loss) * steps.duration[:, None]
    affordable(trials * float((1 + turnover).sum(axis=0) @ count), "simulated events", MAX_EVENTS)
    response_of_step = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(steps.duration)))
    responses = np.zeros((trials, len(starts)))
    for kind, sites in enumerate(count):
        rates = [each[:, kind] for each in (steps.output, steps.release, steps.loss, steps.refill)]
        protocol = np.column_stack([*rates, steps.duration])
        _add_sites(
            responses,
            response_of_step,
            protocol,
            sites,
            filled[kind],
            steps.repeated,
            size[kind],
            size_cv[kind],
            random,
        )
    return responses


@kernel
def _add_sites(
    responses: np.ndarray,
    response_of_step: np.ndarray,
    protocol: np.ndarray,
    sites: int,
    chance_filled: float,
    repeated: bool,
    size: float,
    size_cv: float,
    random: np.random.Generator,
) -> None:
    """Add to `responses` those of so many `sites` of one kind. `protocol` has a row for each step."""
    size_variance = size_cv**2
    for _ in range(sites):
        filled = False
        for trial in range(len(responses)):
            if trial == 0 or not repeated:
                filled = random.random() < chance_filled
            for step in range(len(protocol)):
                output = protocol[step, 0]
                release = protocol[step, 1]
                loss = protocol[step, 2]
                refill = protocol[step, 3]
                remaining = protocol[step, 4]  # of the step's duration
                quanta = 0
                if filled and output > 0 and random.random() < output:
                    filled = False
                    quanta = 1
                while True:
                    rate = release + loss if filled else refill
                    if rate <= 0:
                        break
                    remaining -= random.standard_exponential() / rate
                    if remaining <= 0:
                        break
                    if filled and random.random() * rate < release:
                        quanta += 1
                    filled = not filled
                if quanta:
                    amount = random.gamma(quanta / size_variance, size_variance) if size_variance else quanta
                    responses[trial, response_of_step[step]] += size * amount
