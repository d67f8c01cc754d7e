"""What a finished fit can say: how far each parameter is pinned down, and whether the targets agree."""

import numpy as np
from scipy.optimize import brentq, least_squares
from scipy.sparse.csgraph import connected_components
from scipy.special import chdtrc

from ...results.numbers import Z
from .refinement import Valley

LOOSE = 0.5  # of its range: a parameter whose interval is wider is not pinned down
AT_AN_END = 0.005  # of its range
TRADE_OFF = 0.02  # the share of their information that parameters keep in a trade-off: a correlation of 0.98 for two
MEMBER = 0.2  # the least weight of a parameter in one
CONFLICT = 0.01  # the chance of residuals as large, below which the targets do not agree


def intervals(valley: Valley) -> np.ndarray:
    """The 95% interval of each coordinate, as [parameter, end]: where χ² is up by 3.84 with the others refitted."""
    return np.array([_interval(valley, index) for index in range(len(valley.place))])


def _interval(valley: Valley, index: int) -> list[float]:
    others = np.delete(valley.place, index)

    def profile(value: float) -> float:
        def residuals(rest: np.ndarray) -> np.ndarray:
            return valley.residuals(np.insert(rest, index, value))

        best = least_squares(residuals, others, bounds=(0, 1), xtol=1e-12).x if len(others) else others
        return float((residuals(best) ** 2).sum())

    here = valley.place[index]
    level = profile(here) + Z**2
    return [end if profile(end) <= level else brentq(lambda x: profile(x) - level, here, end) for end in (0.0, 1.0)]


def parameter_notes(valley: Valley, ends: np.ndarray) -> list[str]:
    """Which parameters trade off, are loose, or press against their range."""
    names = [each.name for each in valley.problem.free]
    loose = np.ptp(ends, axis=1) > LOOSE
    weighted = (valley.slopes / valley.spread[:, None])[valley.problem.binding(valley.scores)]
    information = weighted.T @ weighted
    groups = _trade_offs(information)
    notes = [_trade_off_note(valley, information, group, loose[group].any()) for group in groups]
    for index, (name, place) in enumerate(zip(names, valley.place, strict=True)):
        if any(index in group for group in groups) and loose[index]:
            continue
        if loose[index]:
            notes.append(f"{name} is not pinned down: most of its range fits as well.")
        elif min(place, 1 - place) < AT_AN_END:
            notes.append(
                f"{name} is at the {'top' if place > 0.5 else 'bottom'} of its range. A wider one may fit better."
            )
    return notes


def _trade_offs(information: np.ndarray) -> list[np.ndarray]:
    """Groups of parameters that each move the targets, but can undo each other."""
    felt = np.flatnonzero(np.sqrt(np.diag(information)) * LOOSE > Z)
    sizes = np.sqrt(np.diag(information)[felt])
    shares, directions = np.linalg.eigh(information[np.ix_(felt, felt)] / np.outer(sizes, sizes))
    weak = directions[:, shares < TRADE_OFF]
    _, labels = connected_components(np.abs(weak @ weak.T) > MEMBER**2)
    return [felt[labels == label] for label in np.unique(labels) if (labels == label).sum() > 1]


def _trade_off_note(valley: Valley, information: np.ndarray, group: np.ndarray, loose: bool) -> str:
    names = [valley.problem.free[k].name for k in group]
    spans = [valley.problem.free[k].span for k in group]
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


def target_notes(valley: Valley, residuals: np.ndarray, errors: np.ndarray) -> tuple[list[str], bool]:
    """From fresh residuals and their standard errors: what is amiss, and whether the targets are met."""
    names = np.array([target.name for target in valley.problem.targets])
    if np.isnan(residuals).any():
        return [f"{', '.join(names[np.isnan(residuals)])} gave no result on fresh noise. Simulate for longer."], False
    notes = [
        f"The simulation's noise in {name} exceeds its uncertainty, and widens the intervals. Simulate it for longer."
        for name in names[(errors > 1) & valley.problem.binding(valley.scores)]
    ]
    # The circuit was fitted to one noise and is judged on another, so both count.
    deviations = residuals / np.hypot(valley.spread, errors)
    binding = valley.problem.binding(valley.scores)
    inside = np.minimum(valley.place, 1 - valley.place) >= AT_AN_END
    weighted = (valley.slopes / valley.spread[:, None])[np.ix_(binding, inside)]
    fitted = (np.linalg.svd(weighted, compute_uv=False) > 1).sum() if weighted.size else 0
    met = bool(chdtrc(max(binding.sum() - fitted, 1), (deviations**2).sum()) >= CONFLICT)
    if not met:
        missed = names[np.abs(deviations) >= min(2, np.abs(deviations).max() / 2)]
        notes.insert(
            0,
            f"The targets cannot be met together by any circuit that was found in these ranges. The best misses "
            f"{', '.join(missed)}, so its intervals are not to be trusted.",
        )
    return notes, met
