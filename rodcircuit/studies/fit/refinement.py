"""Refining a good point to the best one by damped Gauss-Newton steps, on the mean of a few fixed seeds.

Slopes are finite differences along the principal axes of χ², over a distance in proportion to how uncertain the fit is
along each. Along a trade-off that distance is long, so noise cannot pass for a slope there.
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

REFINEMENT_SEEDS = 1  # the spawn key that sets this stage's seeds apart
MOST_ROUNDS = 12
USUAL_ROUNDS = 3
FIRST_STEP = 0.08
LONGEST_STEP = 0.25  # of a range
REACH = 5  # standard errors to each side in a difference, so that it stands well out of its noise
LEAST_SIGNAL_TO_NOISE = 3  # in power: a weaker component of the finite differences counts as zero
DAMPINGS = (0.3, 3, 10, 30, 100)  # a step across a whole range is penalized by this many times the present residual
CONVERGED = 0.2  # a fall in χ² that moves no parameter by half of its standard error


@dataclass(frozen=True)
class LinearModel:
    """The targets' scores near one `point` of the unit cube, taken as linear in the step from it."""

    problem: Problem
    point: np.ndarray
    scores: np.ndarray
    slopes: np.ndarray  # as [target, parameter]
    sd: np.ndarray  # of each score: its uncertainty, which is 1, joined with the simulation's noise

    def residuals(self, point: np.ndarray) -> np.ndarray:
        """Return the residuals that the model expects at a point, in standard deviations."""
        return self.problem.residuals(self.scores + self.slopes @ (point - self.point)) / self.sd

    def chi_squared(self, scores: np.ndarray) -> np.ndarray:
        """Return the χ² of scores whose last axis is the target. It is infinite where one is missing."""
        deviations = self.problem.residuals(scores) / self.sd
        return np.nan_to_num((deviations**2).sum(axis=-1), nan=np.inf)

    def step(self, damping: float) -> np.ndarray:
        """Return the point within the ranges that has the least χ², with a penalty on its distance from here."""
        penalty = damping * max(1.0, np.sqrt(self.chi_squared(self.scores)))

        def penalized_residuals(point: np.ndarray) -> np.ndarray:
            return np.append(self.residuals(point), penalty * (point - self.point))

        return least_squares(penalized_residuals, self.point, bounds=(0, 1)).x

    @property
    def weighted_slopes(self) -> np.ndarray:
        """The slopes in standard deviations of each target, as [target, parameter]."""
        return self.slopes / self.sd[:, None]

    def principal_axes(self) -> np.ndarray:
        """Return the principal axes of χ² as [axis, parameter], each REACH standard errors long up to LONGEST_STEP."""
        weighted = self.weighted_slopes
        information, directions = np.linalg.eigh(weighted.T @ weighted)
        information = np.maximum(information, (REACH / LONGEST_STEP) ** 2)
        return directions.T * REACH / np.sqrt(information)[:, None]


def refine(problem: Problem, point: np.ndarray, repeats: int) -> tuple[LinearModel, bool]:
    """Return the linear model at the best point that is found, and whether the steps converged."""
    repeat_seeds = seeds(problem.session.seed, repeats, REFINEMENT_SEEDS)
    (results,) = problem.measure([point], repeat_seeds, "repeats")
    if np.isnan(results).any():
        name = problem.first_target_name(np.isnan(results).any(axis=0))
        raise problem.refusal or InputError(f"{name} is NaN at the best circuit found. Simulate it for longer.")
    axes = FIRST_STEP * np.eye(len(point))
    for number in range(1, MOST_ROUNDS + 1):
        problem.expect(circuits_to_refine(problem, repeats, rounds_done=number - 1))
        model = _linearized(problem, point, results, axes, repeat_seeds, f"circuits, slopes {number}")
        present = model.chi_squared(model.scores)
        candidates = [model.step(damping) for damping in DAMPINGS]
        candidate_results = problem.measure(candidates, repeat_seeds, f"circuits, step {number}, χ² {present:.3g}")
        chi_squared = model.chi_squared(problem.scores(candidate_results.mean(axis=1)))
        if number > 1 and chi_squared.min() > present - CONVERGED * max(1, present / 20):
            return model, True
        if chi_squared.min() < present:
            best = chi_squared.argmin()
            point = candidates[best]
            results = candidate_results[best]
        axes = model.principal_axes()
    return _linearized(problem, point, results, axes, repeat_seeds, "circuits, last slopes"), False


def circuits_to_refine(problem: Problem, repeats: int, rounds_done: int = 0) -> float:
    """Return about how many more circuits will be measured, with the last ones on fresh noise."""
    rounds = max(USUAL_ROUNDS - rounds_done, 1.5)
    return repeats * (rounds * (2 * len(problem.free) + len(DAMPINGS)) + 2)


def _linearized(
    problem: Problem, point: np.ndarray, results: np.ndarray, axes: np.ndarray, repeat_seeds: list[int], label: str
) -> LinearModel:
    """Measure finite differences along these axes, and return the linear model at `point`.

    `results` are those at the point, as [seed, target]. They stand in for an end of a difference that has no result.
    """
    repeats = len(repeat_seeds)
    ends = np.array([_difference_ends(point, axis) for axis in axes])  # as [axis, side, parameter]
    end_results = problem.measure(ends.reshape(-1, len(point)), repeat_seeds, label)
    end_results = end_results.reshape(len(axes), 2, *results.shape)  # as [axis, side, seed, target]
    is_missing = np.isnan(end_results).any(axis=(2, 3))
    ends[is_missing] = point
    end_results[is_missing] = results

    scores, error = problem.mean_and_error(results)
    sd = np.hypot(1, error * stdtrit(repeats - 1, 0.975) / Z)  # Student's t, since the error is from few seeds
    differences, errors = _score_differences(problem, end_results)
    differences = _without_noise(differences / sd, errors / sd) * sd
    slopes, *_ = np.linalg.lstsq(ends[:, 0] - ends[:, 1], differences, rcond=1e-12)
    return LinearModel(problem, point, scores, slopes.T, sd)


def _score_differences(problem: Problem, end_results: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the difference in score between each axis's two ends, and its jackknife error, as [axis, target]."""
    means = problem.scores(end_results.mean(axis=2))
    by_seed = end_results.transpose(2, 0, 1, 3)
    without_each_seed = problem.scores(leave_one_out(by_seed) / (len(by_seed) - 1))
    errors = standard_error(without_each_seed[:, :, 0] - without_each_seed[:, :, 1])
    return means[:, 0] - means[:, 1], errors


def _difference_ends(point: np.ndarray, axis: np.ndarray) -> np.ndarray:
    """Return two points on an axis, within the ranges: to either side if there is room, or else to one."""
    ahead = _fraction_inside(point, axis)
    behind = _fraction_inside(point, -axis)
    if min(ahead, behind) > 1 / 4:
        ahead = behind = min(ahead, behind)
    elif max(ahead, behind) < 1 / 4:  # a corner, where the ends must leave the axis
        ahead = behind = 1
    return np.clip([point + ahead * axis, point - behind * axis], 0, 1)


def _fraction_inside(point: np.ndarray, step: np.ndarray) -> float:
    """Return the fraction of a step, up to 1, that can be taken without leaving the unit cube."""
    room = np.where(step > 0, 1 - point, point)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.nanmin([1, *(room / np.abs(step))])


def _without_noise(differences: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """Remove simulation noise from finite differences, which are [axis, target] like their standard errors.

    Left in, it would look like sensitivity, and an unconstrained parameter would get a narrow interval.
    """
    directions, singular_values, patterns = np.linalg.svd(differences, full_matrices=False)
    power = singular_values**2
    noise_power = (directions**2).T @ (errors**2).sum(axis=1)
    signal_power = np.where(power > LEAST_SIGNAL_TO_NOISE * noise_power, power - noise_power, 0)
    return (directions * np.sqrt(signal_power)) @ patterns
