"""Where a noisy curve crosses zero, at places from 0 to 1: a rough search, and then an estimate on fresh noise.

The estimate reads the curve's level at the best guess, and its slope from a place on either side. The level is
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

CLOSER_LOOKS = 6
ROUNDS = 12
PATIENCE = 5  # rounds in a row that may show no clear slope, each with twice the effort
FLANK = 4.0  # standard errors by which the two places that give the slope should differ from zero
SHRINK = 3.0  # the most that one round divides the level's error by


class Reading(NamedTuple):
    """The curve at one place. It is -inf if it is only known to be below zero, and NaN if it has no value."""

    level: float
    error: float = math.nan  # standard error


# Readings at some places, each on fresh noise. The first goes on to this standard error, if one is given.
Read = Callable[[Sequence[float], float | None], Procedure[list[Reading]]]
Readings = dict[float, Reading]


@dataclass(frozen=True)
class Crossing:
    """A place with its 95% interval."""

    place: float
    low: float
    high: float


def bracket(readings: Readings) -> tuple[float, float] | None:
    """Two neighbouring places on opposite sides of zero, if there are any."""
    pairs = pairwise(sorted(readings))
    return next(((a, b) for a, b in pairs if _side(readings[a]) * _side(readings[b]) < 0), None)


def nearest(readings: Readings) -> float | None:
    """The place whose reading is nearest to zero, unless none has a value."""
    known = [place for place in readings if not math.isnan(readings[place].level)]
    return min(known, key=lambda place: abs(readings[place].level), default=None)


def explore(read: Read, start: float, step: float) -> Procedure[Readings]:
    """Read outward from `start` in doubling steps, the more promising way first, until zero is bracketed."""
    readings: Readings = {}
    ways = [[float(np.clip(start + sign * step * 2**k, 0, 1)) for k in range(20)] for sign in (-1, 1)]
    yield from _add(read, readings, [start, ways[0][0], ways[1][0]])
    ways.sort(key=lambda way: np.nan_to_num(abs(readings[way[0]].level), nan=math.inf))
    for place in (*ways[0], *ways[1]):
        if bracket(readings):
            return readings
        yield from _add(read, readings, [place])
    return (yield from _look_closer(read, readings))


def _look_closer(read: Read, readings: Readings) -> Procedure[Readings]:
    """Read on both sides of the nearest place, since the steps may have passed over a narrow valley."""
    for _ in range(CLOSER_LOOKS):
        best = nearest(readings)
        places = sorted(readings)
        if best is None or bracket(readings):
            break
        neighbours = places[max(places.index(best) - 1, 0) : places.index(best) + 2]
        if best in (0, 1) and not any(math.isnan(readings[place].level) for place in neighbours):
            break
        yield from _add(read, readings, [(best + place) / 2 for place in neighbours])
    return readings


def bisected(
    read: Read, readings: Readings, ends: tuple[float, float], done: Callable[[Reading, Reading], bool], most: int
) -> Procedure[tuple[float, float]]:
    """Halve a bracket until the readings at its ends are `done`, at `most` so many times, or until one has no value."""
    left, right = ends
    for _ in range(most):
        if done(readings[left], readings[right]):
            break
        middle = (left + right) / 2
        yield from _add(read, readings, [middle])
        if not _side(readings[middle]):
            break
        if _side(readings[middle]) == _side(readings[left]):
            left = middle
        else:
            right = middle
    return left, right


def first_guess(readings: Readings, left: float, right: float) -> tuple[float, float]:
    """Return where the line between two readings crosses zero, and how far from there its slope should be read."""
    rise = readings[right].level - readings[left].level
    error = (readings[left].error + readings[right].error) / 2
    width = right - left
    return left - readings[left].level * width / rise, width * min(FLANK * error / abs(rise), 2)


def estimate(
    read: Read, guess: float, reach: float, wanted: Callable[[Crossing], float], may_go_on: Callable[[], bool]
) -> Procedure[Crossing | None]:
    """The crossing near `guess`, or None if the curve is too flat or too rough to place it.

    `wanted` gives the factor by which an interval has still to shrink. Each round stands on its own readings.
    """
    found = None
    error = None
    unclear = 0
    for _ in range(ROUNDS):
        left, right = max(guess - reach, 0), min(guess + reach, 1)
        centre, before, after = yield from read([guess, left, right], error)
        width = right - left
        slope = Reading((after.level - before.level) / width, math.hypot(before.error, after.error) / width)
        unclear += 1
        if not math.isfinite(centre.level + slope.level):  # a flank is past an edge, or saw no false positive
            reach = reach / 2
            error = centre.error / 1.5 if math.isfinite(centre.level) else error
        elif abs(slope.level) < 1.5 * Z * slope.error:
            reach = min(reach * 1.5, 0.5)
            error = centre.error / 1.5
        else:
            crossing = _fieller(guess, centre, slope)
            unclear = 0
            if abs(crossing.place - guess) <= reach:
                found = crossing
                factor = wanted(crossing)
                if factor <= 1:
                    break
                # Aiming beyond the precision keeps the last round's size from depending on its own outcome.
                error = centre.error / min(1.15 * factor, SHRINK)
            guess = float(np.clip(crossing.place, max(guess - 2 * reach, 0), min(guess + 2 * reach, 1)))
            reach = min(FLANK * centre.error / abs(slope.level), 2 * reach)
        if unclear == PATIENCE or not may_go_on():
            break
    return found


def _fieller(guess: float, centre: Reading, slope: Reading) -> Crossing:
    """The distances d at which level + slope d is within Z standard errors of zero. The two are independent."""
    a = slope.level**2 - (Z * slope.error) ** 2
    b = centre.level * slope.level
    half = math.sqrt(b**2 - a * (centre.level**2 - (Z * centre.error) ** 2))
    return Crossing(guess - centre.level / slope.level, guess - (b + half) / a, guess - (b - half) / a)


def _side(reading: Reading) -> int:
    return 0 if math.isnan(reading.level) else 1 if reading.level > 0 else -1


def _add(read: Read, readings: Readings, places: Sequence[float]) -> Procedure[None]:
    if new := [place for place in dict.fromkeys(places) if place not in readings]:
        readings.update(zip(new, (yield from read(new, None)), strict=True))
