"""Where a noisy curve crosses zero, at positions from 0 to 1: a rough search, and then an estimate on fresh noise.

The estimate reads the curve's level at the best guess, and its slope from a position on either side. The level is
then near zero, so neither the slope's error nor the curve's bend matters much. The interval is Fieller's, for the
ratio of the two.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...results.numbers import Z
from ...scheduler import Procedure

MOST_SUBDIVISIONS = 6
MOST_ROUNDS = 12
MOST_UNCLEAR_ROUNDS = 5  # rounds in a row that may show no clear slope, each with twice the effort
FLANK = 4.0  # standard errors by which the two positions that give the slope should differ from zero
MOST_SHRINKAGE = 3.0  # the most that one round divides the level's error by


class Deviation(NamedTuple):
    """How far a result lies from its target at one position.

    The `level` is -inf if it is only known to be below zero, and NaN if the result has no value.
    """

    level: float
    error: float = math.nan  # standard error


# Measures at some positions, each on fresh noise. The first goes on to the standard error, if one is given.
Read = Callable[[Sequence[float], float | None], Procedure[list[Deviation]]]
Deviations = dict[float, Deviation]


@dataclass(frozen=True)
class Crossing:
    """The position at which the curve crosses zero, and the ends of its 95% interval."""

    position: float
    low: float
    high: float


class _Slope(NamedTuple):
    """The curve's rise for each unit of position, with its standard error."""

    value: float
    error: float


def bracket(deviations: Deviations) -> tuple[float, float] | None:
    """Return the first two neighbouring positions on opposite sides of zero, or None if there are none."""
    for left, right in pairwise(sorted(deviations)):
        if _side(deviations[left]) * _side(deviations[right]) < 0:
            return left, right
    return None


def nearest(deviations: Deviations) -> float | None:
    """Return the position whose level is nearest to zero, or None if none has a value."""
    known = [position for position in deviations if not math.isnan(deviations[position].level)]
    return min(known, key=lambda position: abs(deviations[position].level), default=None)


def explore(read: Read, start: float, step: float) -> Procedure[Deviations]:
    """Measure outward from `start` in doubling steps, the more promising way first, until zero is bracketed."""
    deviations: Deviations = {}
    downward = _doubling_steps(start, -step)
    upward = _doubling_steps(start, step)
    yield from _read_new(read, deviations, [start, downward[0], upward[0]])

    def distance_after_one_step(positions: list[float]) -> float:
        return np.nan_to_num(abs(deviations[positions[0]].level), nan=math.inf)

    promising, other = sorted([downward, upward], key=distance_after_one_step)
    for position in (*promising, *other):
        if bracket(deviations):
            return deviations
        yield from _read_new(read, deviations, [position])
    return (yield from _subdivided(read, deviations))


def _doubling_steps(start: float, step: float) -> list[float]:
    """Return the positions at 1, 2, 4 and more steps from `start`, which stop at the end of the range."""
    return [float(np.clip(start + step * 2**doublings, 0, 1)) for doublings in range(20)]


def _subdivided(read: Read, deviations: Deviations) -> Procedure[Deviations]:
    """Measure on both sides of the position nearest to zero, since the steps may have passed over a narrow dip."""
    for _ in range(MOST_SUBDIVISIONS):
        best = nearest(deviations)
        positions = sorted(deviations)
        if best is None or bracket(deviations):
            break
        neighbours = positions[max(positions.index(best) - 1, 0) : positions.index(best) + 2]
        if best in (0, 1) and not any(math.isnan(deviations[position].level) for position in neighbours):
            break
        yield from _read_new(read, deviations, [(best + position) / 2 for position in neighbours])
    return deviations


def bisected(
    read: Read,
    deviations: Deviations,
    ends: tuple[float, float],
    done: Callable[[Deviation, Deviation], bool],
    most: int,
) -> Procedure[tuple[float, float]]:
    """Halve a bracket up to `most` times, until `done` accepts its two ends or its middle has no value."""
    left, right = ends
    for _ in range(most):
        if done(deviations[left], deviations[right]):
            break
        middle = (left + right) / 2
        yield from _read_new(read, deviations, [middle])
        if not _side(deviations[middle]):
            break
        if _side(deviations[middle]) == _side(deviations[left]):
            left = middle
        else:
            right = middle
    return left, right


def first_guess(deviations: Deviations, left: float, right: float) -> tuple[float, float]:
    """Return where the line between two positions crosses zero, and how far from there to measure the slope."""
    rise = deviations[right].level - deviations[left].level
    error = (deviations[left].error + deviations[right].error) / 2
    width = right - left
    guess = left - deviations[left].level * width / rise
    reach = width * min(FLANK * error / abs(rise), 2)
    return guess, reach


def estimate(
    read: Read, guess: float, reach: float, shortfall: Callable[[Crossing], float], may_go_on: Callable[[], bool]
) -> Procedure[Crossing | None]:
    """Return the crossing near `guess`, or None if the curve is too flat or too rough to locate it.

    The slope is measured at `reach` to either side. `shortfall` gives the factor by which an interval has still to
    shrink. Each round uses only its own measurements.
    """
    found = None
    wanted_error = None
    unclear_rounds = 0
    for _ in range(MOST_ROUNDS):
        centre, slope = yield from _level_and_slope(read, guess, reach, wanted_error)
        if not math.isfinite(centre.level + slope.value):  # one side is past an edge, or saw no false positive
            unclear_rounds += 1
            reach /= 2
            if math.isfinite(centre.level):
                wanted_error = centre.error / 1.5
        elif abs(slope.value) < 1.5 * Z * slope.error:  # noise hides the slope
            unclear_rounds += 1
            reach = min(reach * 1.5, 0.5)
            wanted_error = centre.error / 1.5
        else:
            unclear_rounds = 0
            crossing = _fieller(guess, centre, slope)
            if abs(crossing.position - guess) <= reach:
                found = crossing
                factor = shortfall(crossing)
                if factor <= 1:
                    break
                # Aiming beyond the precision keeps the last round's size from depending on its own outcome.
                wanted_error = centre.error / min(1.15 * factor, MOST_SHRINKAGE)
            guess = float(np.clip(crossing.position, max(guess - 2 * reach, 0), min(guess + 2 * reach, 1)))
            reach = min(FLANK * centre.error / abs(slope.value), 2 * reach)
        if unclear_rounds == MOST_UNCLEAR_ROUNDS or not may_go_on():
            break
    return found


def _level_and_slope(
    read: Read, guess: float, reach: float, wanted_error: float | None
) -> Procedure[tuple[Deviation, _Slope]]:
    """Measure the curve at `guess`, and its slope between the positions at `reach` to either side."""
    left, right = max(guess - reach, 0), min(guess + reach, 1)
    centre, before, after = yield from read([guess, left, right], wanted_error)
    width = right - left
    return centre, _Slope((after.level - before.level) / width, math.hypot(before.error, after.error) / width)


def _fieller(guess: float, centre: Deviation, slope: _Slope) -> Crossing:
    """Return where the line through `centre` crosses zero, with Fieller's interval.

    The interval holds each distance d from `guess` at which level + slope × d is within Z standard errors of zero.
    The level and the slope are independent, so its ends are the roots of a d² + 2 b d + c.
    """
    a = slope.value**2 - (Z * slope.error) ** 2
    b = centre.level * slope.value
    c = centre.level**2 - (Z * centre.error) ** 2
    root = math.sqrt(b**2 - a * c)
    return Crossing(guess - centre.level / slope.value, low=guess - (b + root) / a, high=guess - (b - root) / a)


def _side(deviation: Deviation) -> int:
    """Return 1 above zero, -1 at or below it, and 0 if there is no value."""
    if math.isnan(deviation.level):
        return 0
    return 1 if deviation.level > 0 else -1


def _read_new(read: Read, deviations: Deviations, positions: Sequence[float]) -> Procedure[None]:
    """Measure at the positions that `deviations` lacks, and add them to it."""
    new = [position for position in dict.fromkeys(positions) if position not in deviations]
    if new:
        measured = yield from read(new, None)
        deviations.update(zip(new, measured, strict=True))
