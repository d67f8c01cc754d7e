"""Working out the posterior in rounds: simulate some circuits, emulate them, and let the emulator choose the next."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import chi2, qmc

from ....errors import InputError
from ....measuring.calls import Call
from ....measuring.fingerprint import fingerprint
from ....scheduler import Session
from ....units import to_si
from ...readings import seeds
from ..problem import Problem
from ..space import Space
from ..targets import Target
from .likelihood import Likelihood
from .result import Posterior
from .tempering import tempered

POSTERIOR_SEEDS = 3  # the spawn key that sets this stage's seeds apart
DRAWS = 2000
FEWEST_ROUNDS = 3
USUAL_ROUNDS = 8
MOST_ROUNDS = 16
SHARP = 0.35  # the emulator's SD, in units of a target's uncertainty, that widens an interval by no more than 6%
ROUGH = 1.0  # and the SD from which the user is told
MOST_STRAY = 0.05  # the fraction of draws that may fail to fit before the user is told
EXPLORING = 0.25  # the fraction of a round that goes to circuits which fit less well, in search of other modes
WALKERS = 400
STEPS = 8  # of the sampler that chooses a round's circuits


def posterior_of(
    space: Space,
    targets: Mapping[str, Sequence[Target]],
    best: pd.DataFrame,
    is_met: bool,
    seed: int,
    where: dict[str, Any],
) -> Posterior:
    """Return the posterior of a fit whose table of parameters is `best`, or open it if the folder has it."""

    def compute(session: Session) -> Posterior:
        return _posterior(Problem(space, targets, session), best, is_met)

    settings = {
        "posterior of": str(space.circuit.digest),
        "free": [each.text for each in space.free],
        "separate": list(space.separate),
        "targets": fingerprint(targets),
    }
    return Call(None, space.circuit, {"targets": targets}, seed, where).run("posterior", settings, Posterior, compute)


def _posterior(problem: Problem, best: pd.DataFrame, is_met: bool) -> Posterior:
    """Simulate in rounds until the emulator is sharp where circuits fit, and then draw from it."""
    rng = np.random.default_rng([problem.session.seed, POSTERIOR_SEEDS])
    dimensions = len(problem.free)
    batch = 16 + 8 * max(len(problem.space.indices(each)) for each in problem.space.conditions)

    problem.expect((USUAL_ROUNDS + 3) * batch)
    everywhere = qmc.LatinHypercube(dimensions, rng=rng).random(2 * batch)
    near_the_best = _around(problem, best, batch, rng)
    points, scores = _simulated(problem, np.vstack([everywhere, near_the_best]), 0)
    if np.sum(~np.isnan(scores).any(axis=1)) < dimensions + 8:
        raise problem.refusal or InputError("few circuits in these ranges give a result. Give narrower ranges.")
    likelihood = Likelihood(problem, points, scores, None, inflation=1.0)

    for number in range(1, MOST_ROUNDS + 1):
        problem.expect(max(USUAL_ROUNDS - number, 2) * batch)
        stages = tempered(likelihood, dimensions, WALKERS, STEPS, rng)
        exploring = round(EXPLORING * batch)
        likely = _random_subset(stages[-1], batch - exploring, rng)
        less_likely = _random_subset(np.vstack(stages), exploring, rng)
        new_points, new_scores = _simulated(problem, np.vstack([likely, less_likely]), number)

        fitting = slice(len(likely))
        inflation = likelihood.excess_error(new_points[fitting], new_scores[fitting])
        points = np.vstack([points, new_points])
        scores = np.vstack([scores, new_scores])
        was_sharp = likelihood.uncertainty(stages[-1]) < SHARP and inflation < 2
        likelihood = Likelihood(problem, points, scores, likelihood, inflation)
        if was_sharp and number >= FEWEST_ROUNDS:
            break
    stray = 0.0 if was_sharp else _stray_fraction(problem, new_scores[fitting])

    draws = tempered(likelihood, dimensions, DRAWS, STEPS + dimensions, rng)[-1]
    notes = _notes(likelihood.uncertainty(draws), stray, is_met)
    return Posterior.of(problem.space, draws, notes, problem.session.seed, problem.measured)


def _simulated(problem: Problem, points: np.ndarray, number: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the points as they were simulated, each on its own seed, and their scores."""
    point_seeds = seeds(problem.session.seed, len(points), POSTERIOR_SEEDS, number)
    points, results = problem.measure_each(points, point_seeds, f"circuits, round {number + 1}")
    return np.array([problem.space.rounded(each) for each in points]), problem.scores(results)


def _around(problem: Problem, best: pd.DataFrame, count: int, rng: np.random.Generator) -> np.ndarray:
    """Return points near the best circuit, at distances from far within its intervals to their ends."""
    low = _point_of(problem, best["low"])
    centre = _point_of(problem, best["value"])
    high = _point_of(problem, best["high"])
    spreads = np.maximum(high - low, 1e-3) * np.geomspace(0.02, 0.5, count)[:, None]
    points = centre + spreads * rng.standard_normal(spreads.shape)
    return np.clip(1 - np.abs(1 - np.abs(points)), 0, 1)  # reflected at the ends of the ranges


def _point_of(problem: Problem, values: pd.Series) -> np.ndarray:
    """Return the point of the unit cube that has these values, each in its parameter's own unit."""
    point = []
    for parameter, value in zip(problem.free, values, strict=True):
        si = float(to_si(f"{value!r} {parameter.unit}", parameter.unit, ""))
        point.append(parameter.span.position(si))
    return np.array(point)


def _random_subset(points: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """Return this many of the points, none of them twice."""
    return points[rng.choice(len(points), count, replace=False)]


def _stray_fraction(problem: Problem, scores: np.ndarray) -> float:
    """Return the fraction of circuits that the emulator took to fit, and that plainly did not when simulated."""
    chi_squared = np.sum(problem.residuals(scores) ** 2, axis=1)
    fits = chi_squared < chi2.ppf(0.999, len(problem.targets))  # false for NaN too
    return float(np.mean(~fits))


def _notes(uncertainty: float, stray: float, is_met: bool) -> list[str]:
    """Return the reasons to doubt the draws."""
    notes = []
    if not is_met:
        notes.append("The best circuit of the fit does not meet the targets, so these may only be the least bad ones.")
    elif stray > MOST_STRAY:
        notes.append(
            f"About {stray:.0%} of these circuits miss the targets when they are simulated, since the emulator did not "
            "become sharp. Predictions are then too wide. Give narrower ranges or fewer free parameters."
        )
    if uncertainty > ROUGH:
        notes.append(
            f"The emulator is uncertain by {uncertainty:.2g} times a target's uncertainty, which widens the intervals. "
            "Give narrower ranges, fewer free parameters or longer simulations."
        )
    return notes
