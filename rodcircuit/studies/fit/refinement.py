"""From a good place to the best: damped Gauss-Newton steps, on the mean of a few fixed noises.

Slopes are differences along the valley's own axes, each in proportion to how uncertain the fit is that way. Along a
trade-off that is far, so noise cannot pass for a slope there.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares
from scipy.special import stdtrit

from ...errors import InputError
from ...jackknife import leave_one_out, standard_error
from ...results.numbers import Z
from ..readings import seeds
from .problem import Problem

REFINEMENT = 1  # the purpose of its seeds
ROUNDS = 12
USUAL_ROUNDS = 3
FIRST_STEP = 0.08
LONGEST_STEP = 0.25  # of a range
REACH = 5  # standard errors to each side in a difference, so that it stands well out of its noise
CLEAR = 3  # times the power of its noise that a rise must have to count
DAMPINGS = (0.3, 3, 10, 30, 100)  # a step across a whole range costs this many times the present residual
SETTLED = 0.2  # a fall in χ² that moves no parameter by half of its standard error


@dataclass(frozen=True)
class Valley:
    """The scores around a place, as linear in the step from it."""

    problem: Problem
    place: np.ndarray
    scores: np.ndarray
    slopes: np.ndarray  # as [target, parameter]
    spread: np.ndarray  # of each score: its uncertainty, which is 1, joined with the simulation's noise

    def residuals(self, place: np.ndarray) -> np.ndarray:
        """Those expected at a place, in standard deviations."""
        return self.problem.residuals(self.scores + self.slopes @ (place - self.place)) / self.spread

    def cost(self, scores: np.ndarray) -> np.ndarray:
        """The χ² of scores whose last axis is the target. It is infinite where one is missing."""
        return np.nan_to_num(((self.problem.residuals(scores) / self.spread) ** 2).sum(axis=-1), nan=np.inf)

    def step(self, damping: float) -> np.ndarray:
        """The best place within the ranges, if distance has a price."""
        price = damping * max(1.0, np.sqrt(self.cost(self.scores)))
        return least_squares(
            lambda place: np.append(self.residuals(place), price * (place - self.place)), self.place, bounds=(0, 1)
        ).x

    def axes(self) -> np.ndarray:
        """As [axis, parameter]: the principal directions, each REACH standard errors long."""
        weighted = self.slopes / self.spread[:, None]
        information, directions = np.linalg.eigh(weighted.T @ weighted)
        return directions.T * REACH / np.sqrt(np.maximum(information, (REACH / LONGEST_STEP) ** 2))[:, None]


def refine(problem: Problem, place: np.ndarray, repeats: int) -> tuple[Valley, bool]:
    """The valley at the best place, and whether the steps came to rest."""
    noises = seeds(problem.session.seed, repeats, REFINEMENT)
    (results,) = problem.measure([place], noises, "repeats")
    if np.isnan(results).any():
        name = problem.targets[int(np.isnan(results).any(axis=0).argmax())].name
        raise problem.refusal or InputError(f"{name} is NaN at the best circuit found. Simulate it for longer.")
    axes = FIRST_STEP * np.eye(len(place))
    for number in range(1, ROUNDS + 1):
        problem.expect(circuits_to_refine(problem, repeats, rounds_done=number - 1))
        valley = _surveyed(problem, place, results, axes, noises, f"circuits, slopes {number}")
        steps = [valley.step(damping) for damping in DAMPINGS]
        tried = problem.measure(steps, noises, f"circuits, step {number}, χ² {valley.cost(valley.scores):.3g}")
        costs = valley.cost(problem.scores(tried.mean(axis=1)))
        now = valley.cost(valley.scores)
        if number > 1 and costs.min() > now - SETTLED * max(1, now / 20):
            return valley, True
        if costs.min() < now:
            place = steps[costs.argmin()]
            results = tried[costs.argmin()]
        axes = valley.axes()
    return _surveyed(problem, place, results, axes, noises, "circuits, last slopes"), False


def circuits_to_refine(problem: Problem, repeats: int, rounds_done: int = 0) -> float:
    """Return about how many more circuits will be measured, with the last ones on fresh noise."""
    rounds = max(USUAL_ROUNDS - rounds_done, 1.5)
    return repeats * (rounds * (2 * len(problem.free) + len(DAMPINGS)) + 2)


def _surveyed(
    problem: Problem, place: np.ndarray, results: np.ndarray, axes: np.ndarray, noises: list[int], label: str
) -> Valley:
    """Measure the slopes along these axes. An end that has no result is replaced by the place itself."""
    ends = np.array([_ends(place, axis) for axis in axes])  # as [axis, side, parameter]
    found = problem.measure(ends.reshape(-1, len(place)), noises, label).reshape(len(axes), 2, *results.shape)
    missing = np.isnan(found).any(axis=(2, 3))
    ends[missing] = place
    found[missing] = results

    scores, error = problem.mean_and_error(results)
    spread = np.hypot(1, error * stdtrit(len(noises) - 1, 0.975) / Z)
    means = problem.scores(found.mean(axis=2))
    others = problem.scores(leave_one_out(found.transpose(2, 0, 1, 3)) / (len(noises) - 1))
    noise = standard_error(others[:, :, 0] - others[:, :, 1]) / spread
    rises = _less_noise((means[:, 0] - means[:, 1]) / spread, noise) * spread
    slopes = np.linalg.lstsq(ends[:, 0] - ends[:, 1], rises, rcond=1e-12)[0].T
    return Valley(problem, place, scores, slopes, spread)


def _ends(place: np.ndarray, axis: np.ndarray) -> np.ndarray:
    """Two places on an axis, within the ranges: to either side if there is room, and else to one."""
    with np.errstate(divide="ignore", invalid="ignore"):
        ahead, behind = (np.nanmin([1, *(np.where(d > 0, 1 - place, place) / np.abs(d))]) for d in (axis, -axis))
    if min(ahead, behind) > 1 / 4:
        ahead = behind = min(ahead, behind)
    elif max(ahead, behind) < 1 / 4:  # a corner, where the ends must leave the axis
        ahead = behind = 1
    return np.clip([place + ahead * axis, place - behind * axis], 0, 1)


def _less_noise(rises: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """Rises as [axis, target], less the share that noise explains, which would pin down what is free."""
    directions, sizes, patterns = np.linalg.svd(rises, full_matrices=False)
    noise = (directions**2).T @ (errors**2).sum(axis=1)
    return directions * np.sqrt(np.where(sizes**2 > CLEAR * noise, sizes**2 - noise, 0)) @ patterns
