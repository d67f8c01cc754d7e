"""Drawing from a likelihood on the unit cube, by sequential Monte Carlo with emcee's ensemble moves.

The walkers start all over the cube, and the likelihood is raised to a power that grows in stages from 0 to 1. So
every mode gets its share of them, and they come to lie along a ridge however it curves.
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq
from scipy.stats import qmc

EFFECTIVE_FRACTION = 0.5  # the effective fraction of the walkers that each stage leaves
MOST_STAGES = 60
# Steps along the difference of two other walkers, with how often each is taken. A whole one crosses between modes.
STEP_SIZES = {1.0: 0.15, 0.4: 0.35, 0.15: 0.3, 0.04: 0.2}

LogLikelihood = Callable[[np.ndarray], np.ndarray]  # of points as [walker, coordinate]


def tempered(
    likelihood: LogLikelihood, dimensions: int, walkers: int, steps: int, rng: np.random.Generator
) -> list[np.ndarray]:
    """Return the walkers after each stage. The last are draws from the likelihood itself."""
    points = qmc.LatinHypercube(dimensions, rng=rng).random(walkers)
    log_likelihoods = likelihood(points)
    if not np.isfinite(log_likelihoods).any():
        return [points]
    power = 0.0
    stages: list[np.ndarray] = []
    while power < 1:
        remaining = 1 - power
        increment = remaining if len(stages) == MOST_STAGES else _next_increment(log_likelihoods, remaining)
        power = 1.0 if increment == remaining else power + increment
        chosen = _resampled(_weights(log_likelihoods, increment), rng)
        count = 2 * steps if power == 1 else steps
        points, log_likelihoods = _moved(likelihood, power, points[chosen], log_likelihoods[chosen], count, rng)
        stages.append(points)
    return stages


def _weights(log_likelihoods: np.ndarray, increment: float) -> np.ndarray:
    """Return the walkers' importance weights for this increment of the power. They add up to 1."""
    weights = np.exp(increment * (log_likelihoods - log_likelihoods.max()))
    return weights / weights.sum()


def _next_increment(log_likelihoods: np.ndarray, most: float) -> float:
    """Return the increment of the power, up to `most`, that leaves EFFECTIVE_FRACTION of the walkers."""
    possible = log_likelihoods[np.isfinite(log_likelihoods)]

    def surplus(log_increment: float) -> float:
        effective_walkers = 1 / np.sum(_weights(possible, np.exp(log_increment)) ** 2)
        return float(effective_walkers - EFFECTIVE_FRACTION * len(possible))

    if surplus(np.log(most)) >= 0:
        return most
    return float(np.exp(brentq(surplus, -100, np.log(most), xtol=0.01)))


def _resampled(weights: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Return which walkers go on, each as often as its weight says, in a random order."""
    marks = (np.arange(len(weights)) + rng.random()) / len(weights)
    sums = np.cumsum(weights)
    return rng.permutation(np.searchsorted(sums / sums[-1], marks))


def _moved(
    likelihood: LogLikelihood,
    power: float,
    points: np.ndarray,
    log_likelihoods: np.ndarray,
    steps: int,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """Move the walkers by Metropolis steps under likelihood ** power, and return them with their log-likelihoods."""
    import emcee

    def log_density(proposed: np.ndarray) -> np.ndarray:
        inside = ((proposed >= 0) & (proposed <= 1)).all(axis=1)
        densities = np.full(len(proposed), -np.inf)
        if inside.any():
            densities[inside] = power * likelihood(proposed[inside])
        return densities

    moves = [(emcee.moves.DEMove(sigma=0.01, gamma0=size), frequency) for size, frequency in STEP_SIZES.items()]
    sampler = emcee.EnsembleSampler(*points.shape, log_density, moves=moves, vectorize=True)
    random_state = np.random.RandomState(rng.integers(2**32)).get_state()
    start = emcee.State(points, log_prob=power * log_likelihoods, random_state=random_state)
    end = sampler.run_mcmc(start, steps, store=False, skip_initial_state_check=True)
    return end.coords, end.log_prob / power
