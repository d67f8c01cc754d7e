"""The global search, by CMA-ES (Hansen's `cma` package). It uses only ranks, so noise and jumps do not upset it."""

import warnings
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...errors import InputError
from ..readings import seeds
from .problem import Problem

if TYPE_CHECKING:
    from cma import CMAEvolutionStrategy

SEARCH_SEEDS = 0  # the spawn key that sets this stage's seeds apart
FIRST_SD = 0.25  # of each range: the first generation's standard deviation
UNMEASURED = 1e30  # the cost of each target that has no result
NARROW = 0.005  # of each range: a generation that is no wider has nothing more to find
USUAL_GENERATIONS = 4  # for each free parameter
MOST_EMPTY_GENERATIONS = 3  # generations with no result at all, after which the search gives up


class _Candidate(NamedTuple):
    """The best point of one generation, with its χ²."""

    cost: float
    point: np.ndarray


def search(problem: Problem, generations: int, circuits_after: float) -> np.ndarray:
    """Return a point near the lowest minimum of χ² that is found. The circuits of one generation share a seed.

    `circuits_after` is about how many the fit will measure after the search, for the progress bar.
    """
    strategy = _strategy(problem)
    dimensions = len(problem.free)
    has_result = False
    recent: list[_Candidate] = []  # only those of the last generations, since an old best may owe much to its noise
    for generation, seed in enumerate(seeds(problem.session.seed, generations, SEARCH_SEEDS), 1):
        population = strategy.ask()
        problem.expect(_generations_left(generation, generations, dimensions) * len(population) + circuits_after)
        points = np.array(population)[:, :dimensions]
        label = f"circuits, generation {generation}"
        if recent:
            label += f", χ² {recent[-1].cost:.3g}"
        results = problem.measure(points, [seed], label)[:, 0]
        residuals = problem.residuals(problem.scores(results))
        costs = _costs(residuals)

        has_result |= costs.min() < UNMEASURED
        if not has_result and generation >= min(MOST_EMPTY_GENERATIONS, generations):
            _refuse_target_without_results(problem, residuals)
        strategy.tell(population, costs.tolist())
        recent = [*recent[-4:], _Candidate(costs.min(), points[costs.argmin()])]
        median_meets_targets = np.median(costs) <= len(problem.targets)
        if median_meets_targets or points.std(axis=0).max() < NARROW:
            break
    return min(recent, key=lambda candidate: candidate.cost).point


def _generations_left(generation: int, most: int, dimensions: int) -> float:
    """Return about how many generations are still to be measured, this one included."""
    expected = max(USUAL_GENERATIONS * dimensions - generation, generation / 4)
    return max(min(most - generation + 1, expected), 1)


def _costs(residuals: np.ndarray) -> np.ndarray:
    """Return each point's χ², in which a target with no result costs far more than any that has one."""
    squares = np.minimum(residuals**2, UNMEASURED / 1e6)
    return np.where(np.isnan(residuals), UNMEASURED, squares).sum(axis=1)


def _refuse_target_without_results(problem: Problem, residuals: np.ndarray) -> None:
    """Raise an InputError if some target has no result at any point."""
    is_missing = np.isnan(residuals).all(axis=0)
    if is_missing.any():
        name = problem.first_target_name(is_missing)
        raise problem.refusal or InputError(f"{name} is NaN for every circuit tried. Change it, or the ranges.")


def _strategy(problem: Problem) -> "CMAEvolutionStrategy":
    """Return the optimizer, started at the circuit's own values."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import cma  # late, since it loads pyplot

    rng = np.random.default_rng(problem.session.seed)
    options = {
        "bounds": [0, 1],
        "popsize": 6 + 2 * len(problem.free),
        "randn": lambda *shape: rng.standard_normal(shape),
        "seed": np.nan,  # which leaves NumPy's global generator alone
        "signals_filename": "",
        "verbose": -9,
        "CMA_mirrors": 0,
    }
    start = problem.space.start
    if len(start) == 1:  # CMA-ES needs two dimensions, so it gets a second that is not used
        start = np.append(start, 0.5)
    return cma.CMAEvolutionStrategy(start, FIRST_SD, options)
