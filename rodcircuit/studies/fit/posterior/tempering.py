"""Drawing from a likelihood on the unit cube, by sequential Monte Carlo with emcee's ensemble moves.

The walkers start all over the cube, and the likelihood is brought in by degrees. So every valley gets its share of
them, and they come to lie along a ridge however it curves.
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq
from scipy.stats import qmc

KEPT = 0.5  # the effective fraction of the walkers that each degree leaves
MOST_DEGREES = 60
# Steps along the difference of two other walkers, with how often each is taken. A whole one crosses between valleys.
STEP_SIZES = {1.0: 0.15, 0.4: 0.35, 0.15: 0.3, 0.04: 0.2}

LogLikelihood = Callable[[np.ndarray], np.ndarray]  # of points as [walker, coordinate]


def tempered(
    likelihood: LogLikelihood, dimensions: int, walkers: int, steps: int, rng: np.random.Generator
) -> list[np.ndarray]:
    """Return the walkers after each degree. The last are draws from the likelihood itself."""
    points = qmc.LatinHypercube(dimensions, rng=rng).random(walkers)
    logarithms = likelihood(points)
    if not np.isfinite(logarithms).any():
        return [points]
    power = 0.0
    degrees: list[np.ndarray] = []
    while power < 1:
        rise = 1 - power if len(degrees) == MOST_DEGREES else _next_rise(logarithms, 1 - power)
        power = 1.0 if rise == 1 - power else power + rise
        chosen = _resampled(_weights(logarithms, rise), rng)
        count = 2 * steps if power == 1 else steps
        points, logarithms = _moved(likelihood, power, points[chosen], logarithms[chosen], count, rng)
        degrees.append(points)
    return degrees


def _weights(logarithms: np.ndarray, rise: float) -> np.ndarray:
    weights = np.exp(rise * (logarithms - logarithms.max()))
    return weights / weights.sum()


def _next_rise(logarithms: np.ndarray, most: float) -> float:
    possible = logarithms[np.isfinite(logarithms)]

    def surplus(log_rise: float) -> float:
        return float(1 / np.sum(_weights(possible, np.exp(log_rise)) ** 2) - KEPT * len(possible))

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
    logarithms: np.ndarray,
    steps: int,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    import emcee

    def log_density(proposed: np.ndarray) -> np.ndarray:
        inside = ((proposed >= 0) & (proposed <= 1)).all(axis=1)
        densities = np.full(len(proposed), -np.inf)
        if inside.any():
            densities[inside] = power * likelihood(proposed[inside])
        return densities

    moves = [(emcee.moves.DEMove(sigma=0.01, gamma0=size), share) for size, share in STEP_SIZES.items()]
    sampler = emcee.EnsembleSampler(*points.shape, log_density, moves=moves, vectorize=True)
    noise = np.random.RandomState(rng.integers(2**32)).get_state()
    start = emcee.State(points, log_prob=power * logarithms, random_state=noise)
    end = sampler.run_mcmc(start, steps, store=False, skip_initial_state_check=True)
    return end.coords, end.log_prob / power
