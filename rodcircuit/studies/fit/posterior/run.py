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

POSTERIOR = 3  # the purpose of its seeds
DRAWS = 2000
FEWEST_ROUNDS = 3
USUAL_ROUNDS = 8
MOST_ROUNDS = 16
SHARP = 0.35  # the emulator's SD, in units of a target's uncertainty, that widens an interval by no more than 6%
ROUGH = 1.0  # and the SD from which the user is told
MOST_STRAY = 0.05  # the fraction of draws that may fail to fit before the user is told
EXPLORING = 0.25  # the fraction of a round that goes to circuits which fit less well, in search of other valleys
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
    rng = np.random.default_rng([problem.session.seed, POSTERIOR])
    dimensions = len(problem.free)
    batch = 16 + 8 * max(len(problem.space.indices(each)) for each in problem.space.conditions)

    problem.expect((USUAL_ROUNDS + 3) * batch)
    everywhere = qmc.LatinHypercube(dimensions, rng=rng).random(2 * batch)
    points, scores = _simulated(problem, np.vstack([everywhere, _around(problem, best, batch, rng)]), 0)
    if np.sum(~np.isnan(scores).any(axis=1)) < dimensions + 8:
        raise problem.refusal or InputError("few circuits in these ranges give a result. Give narrower ranges.")
    likelihood = Likelihood(problem, points, scores, None, doubt=1.0)

    for number in range(1, MOST_ROUNDS + 1):
        problem.expect(max(USUAL_ROUNDS - number, 2) * batch)
        degrees = tempered(likelihood, dimensions, WALKERS, STEPS, rng)
        exploring = round(EXPLORING * batch)
        chosen = [*_some(degrees[-1], batch - exploring, rng), *_some(np.vstack(degrees), exploring, rng)]
        new_points, new_scores = _simulated(problem, np.array(chosen), number)

        fitting = slice(batch - exploring)
        doubt = likelihood.excess_error(new_points[fitting], new_scores[fitting])
        points = np.vstack([points, new_points])
        scores = np.vstack([scores, new_scores])
        was_sharp = likelihood.uncertainty(degrees[-1]) < SHARP and doubt < 2
        likelihood = Likelihood(problem, points, scores, likelihood, doubt)
        if was_sharp and number >= FEWEST_ROUNDS:
            break
    stray = 0.0 if was_sharp else _stray_fraction(problem, new_scores[fitting])

    draws = tempered(likelihood, dimensions, DRAWS, STEPS + dimensions, rng)[-1]
    notes = _doubts(likelihood.uncertainty(draws), stray, is_met)
    return Posterior.of(problem.space, draws, notes, problem.session.seed, problem.measured)


def _simulated(problem: Problem, points: np.ndarray, number: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the points as they were simulated, each on its own noise, and their scores."""
    noises = seeds(problem.session.seed, len(points), POSTERIOR, number)
    points, results = problem.measure_each(points, noises, f"circuits, round {number + 1}")
    return np.array([problem.space.rounded(each) for each in points]), problem.scores(results)


def _around(problem: Problem, best: pd.DataFrame, count: int, rng: np.random.Generator) -> np.ndarray:
    """Return points near the best circuit, at distances from far within its intervals to their ends."""
    low, centre, high = (
        np.array([each.span.place(_in_si(value, each.unit)) for each, value in zip(problem.free, best[x], strict=True)])
        for x in ("low", "value", "high")
    )
    spreads = np.maximum(high - low, 1e-3) * np.geomspace(0.02, 0.5, count)[:, None]
    points = centre + spreads * rng.standard_normal(spreads.shape)
    return np.clip(1 - np.abs(1 - np.abs(points)), 0, 1)  # reflected at the ends of the ranges


def _in_si(value: float, unit: str) -> float:
    return float(to_si(f"{value!r} {unit}", unit, ""))


def _some(points: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    return points[rng.choice(len(points), count, replace=False)]


def _stray_fraction(problem: Problem, scores: np.ndarray) -> float:
    """Return the fraction of circuits that the emulator took to fit, and that plainly did not when simulated."""
    chi_squared = np.sum(problem.residuals(scores) ** 2, axis=1)
    return float(np.mean(~(chi_squared < chi2.ppf(0.999, len(problem.targets)))))


def _doubts(uncertainty: float, stray: float, is_met: bool) -> list[str]:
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
