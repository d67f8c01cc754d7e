"""The wide search, by CMA-ES (Hansen's `cma` package). It goes by ranks alone, so it stands noise and cliffs."""

import warnings
from typing import Any

import numpy as np

from ...errors import InputError
from ..readings import seeds
from .problem import Problem

SEARCH = 0  # the purpose of its seeds
SPREAD = 0.25  # of each range: the first generation's standard deviation
UNMEASURED = 1e30  # the cost of each target that has no result
NARROW = 0.005  # of each range: a generation that is no wider has nothing more to find
USUAL_GENERATIONS = 4  # for each free parameter
HOPELESS = 3  # generations with no result at all, after which the cause is not the place


def search(problem: Problem, generations: int, circuits_after: float) -> np.ndarray:
    """Return a place in the best valley that it finds. Circuits of one generation get the same noise.

    `circuits_after` is about how many the fit will measure after the search, for the progress bar.
    """
    strategy = _strategy(problem)
    count = len(problem.free)
    best = problem.space.start
    any_result = False
    lately: list[tuple[float, np.ndarray]] = []  # the best cost and place of each of the last generations
    for generation, seed in enumerate(seeds(problem.session.seed, generations, SEARCH), 1):
        asked = strategy.ask()
        to_come = min(generations - generation + 1, max(USUAL_GENERATIONS * count - generation, generation / 4))
        problem.expect(max(to_come, 1) * len(asked) + circuits_after)
        places = np.array(asked)[:, :count]
        label = f"circuits, generation {generation}" + (f", χ² {lately[-1][0]:.3g}" if lately else "")
        residuals = problem.residuals(problem.scores(problem.measure(places, [seed], label)[:, 0]))
        costs = np.where(np.isnan(residuals), UNMEASURED, np.minimum(residuals**2, UNMEASURED / 1e6)).sum(axis=1)
        any_result |= costs.min() < UNMEASURED
        if not any_result and generation >= min(HOPELESS, generations) and np.isnan(residuals).all(axis=0).any():
            name = problem.targets[int(np.isnan(residuals).all(axis=0).argmax())].name
            raise problem.refusal or InputError(f"{name} is NaN for every circuit tried. Change it, or the ranges.")
        strategy.tell(asked, costs.tolist())
        lately = [*lately, (costs.min(), places[costs.argmin()])][-5:]  # an old best may owe much to its noise
        best = min(lately, key=lambda pair: pair[0])[1]
        if np.median(costs) <= len(problem.targets) or places.std(axis=0).max() < NARROW:
            break
    return best


def _strategy(problem: Problem) -> Any:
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
    start = np.append(problem.space.start, [0.5] * (len(problem.free) == 1))  # it needs two dimensions
    return cma.CMAEvolutionStrategy(start, SPREAD, options)
