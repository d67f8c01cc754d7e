"""What a finished fit can say: how far each parameter is pinned down, and whether the targets agree."""

import numpy as np
from scipy.optimize import brentq, least_squares
from scipy.sparse.csgraph import connected_components
from scipy.special import chdtrc

from ...results.numbers import Z
from .refinement import LinearModel

LOOSE = 0.5  # of its range: a parameter whose interval is wider is not pinned down
AT_AN_END = 0.005  # of its range
TRADE_OFF = 0.02  # the fraction of their information that parameters keep in a trade-off: a correlation of 0.98 for two
LEAST_WEIGHT = 0.2  # the least weight that a parameter must have in a trade-off to be named
CONFLICT_P_VALUE = 0.01  # the chance of residuals as large, below which the targets do not agree


def intervals(model: LinearModel) -> np.ndarray:
    """Return each coordinate's 95% interval as [parameter, end]: where χ² is up by 3.84, with the others refitted."""
    return np.array([_interval(model, index) for index in range(len(model.point))])


def _interval(model: LinearModel, index: int) -> list[float]:
    """Return the two ends of one coordinate's profile-likelihood interval, within its range."""
    others = np.delete(model.point, index)

    def profile(value: float) -> float:
        def residuals(rest: np.ndarray) -> np.ndarray:
            return model.residuals(np.insert(rest, index, value))

        best = least_squares(residuals, others, bounds=(0, 1), xtol=1e-12).x if len(others) else others
        return float((residuals(best) ** 2).sum())

    fitted = model.point[index]
    threshold = profile(fitted) + Z**2

    def end_towards(limit: float) -> float:
        if profile(limit) <= threshold:
            return limit
        return brentq(lambda value: profile(value) - threshold, fitted, limit)

    return [end_towards(0.0), end_towards(1.0)]


def parameter_notes(model: LinearModel, ends: np.ndarray) -> list[str]:
    """Return notes on the parameters that trade off, are not pinned down, or lie at an end of their range."""
    is_loose = np.ptp(ends, axis=1) > LOOSE
    weighted = model.weighted_slopes[model.problem.binding(model.scores)]
    information = weighted.T @ weighted
    groups = _trade_offs(information)
    notes = [_trade_off_note(model, information, group, is_loose[group].any()) for group in groups]
    for index, (parameter, position) in enumerate(zip(model.problem.free, model.point, strict=True)):
        if is_loose[index]:
            if not any(index in group for group in groups):  # a trade-off has its note already
                notes.append(f"{parameter.name} is not pinned down: most of its range fits as well.")
        elif min(position, 1 - position) < AT_AN_END:
            end = "top" if position > 0.5 else "bottom"
            notes.append(f"{parameter.name} is at the {end} of its range. A wider one may fit better.")
    return notes


def _trade_offs(information: np.ndarray) -> list[np.ndarray]:
    """Return the groups of parameters that each move the targets, but can undo each other."""
    influential = np.flatnonzero(np.sqrt(np.diag(information)) * LOOSE > Z)
    sizes = np.sqrt(np.diag(information)[influential])
    normalized = information[np.ix_(influential, influential)] / np.outer(sizes, sizes)
    eigenvalues, directions = np.linalg.eigh(normalized)
    weak = directions[:, eigenvalues < TRADE_OFF]
    _, labels = connected_components(np.abs(weak @ weak.T) > LEAST_WEIGHT**2)
    groups = [influential[labels == label] for label in np.unique(labels)]
    return [group for group in groups if len(group) > 1]


def _trade_off_note(model: LinearModel, information: np.ndarray, group: np.ndarray, loose: bool) -> str:
    """Return the note on one trade-off. For two parameters, it says which combination the targets fix."""
    names = [model.problem.free[k].name for k in group]
    spans = [model.problem.free[k].span for k in group]
    fixed = "a combination of them"
    listed = f"{', '.join(names[:-1])} and {names[-1]}"
    if len(group) > 2:
        return f"{listed} trade off: some changes of them together hardly move the targets. Fix one, or add a target."
    if all(span.logarithmic for span in spans):
        first, second = information[group[0], group] / [np.log(span.high / span.low) for span in spans]
        power = second / first
        fixed = f"{names[0]} × {names[1]}^{power:.2g}"
        if abs(abs(power) - 1) < 0.1:
            fixed = "their product" if power > 0 else "their ratio"
    how = f"only {fixed}" if loose else f"{fixed} far better than each"
    return f"{listed} trade off: the targets fix {how}. Fix one, or add a target."


def target_notes(model: LinearModel, residuals: np.ndarray, errors: np.ndarray) -> tuple[list[str], bool]:
    """Return notes on the targets, and whether they are met, from residuals on fresh noise and their errors."""
    names = np.array([target.name for target in model.problem.targets])
    if np.isnan(residuals).any():
        return [f"{', '.join(names[np.isnan(residuals)])} gave no result on fresh noise. Simulate for longer."], False
    is_binding = model.problem.binding(model.scores)
    # The circuit was fitted on some seeds and is judged on others, so the noise of both counts.
    deviations = residuals / np.hypot(model.sd, errors)
    p_value = chdtrc(_degrees_of_freedom(model, is_binding), (deviations**2).sum())
    met = bool(p_value >= CONFLICT_P_VALUE)

    notes = [] if met else [_conflict_note(names, deviations)]
    for name in names[(errors > 1) & is_binding]:
        notes.append(
            f"The simulation's noise in {name} exceeds its uncertainty, and widens the intervals. "
            "Simulate it for longer."
        )
    return notes, met


def _degrees_of_freedom(model: LinearModel, is_binding: np.ndarray) -> int:
    """Return the number of binding targets less the number of directions that were fitted to them, but at least 1."""
    is_inside = np.minimum(model.point, 1 - model.point) >= AT_AN_END
    weighted = model.weighted_slopes[np.ix_(is_binding, is_inside)]
    fitted = (np.linalg.svd(weighted, compute_uv=False) > 1).sum() if weighted.size else 0
    return max(is_binding.sum() - fitted, 1)


def _conflict_note(names: np.ndarray, deviations: np.ndarray) -> str:
    """Return the note on targets that cannot all be met, which names those that are missed most."""
    missed = names[np.abs(deviations) >= min(2, np.abs(deviations).max() / 2)]
    return (
        "The targets cannot be met together by any circuit that was found in these ranges. The best misses "
        f"{', '.join(missed)}, so its intervals are not to be trusted."
    )
