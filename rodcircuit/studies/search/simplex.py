"""Minimizing a noisy cost over the unit cube: a scan of the whole cube, and then Nelder & Mead's simplex.

SciPy's simplex calls the cost itself, so it could not wait for the scheduler's jobs, nor stop at their noise.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ...scheduler import Procedure

FIRST_SCAN = 13
SECOND_SCAN = 5  # positions along the first and the second axis
SCAN_PER_AXIS = 64  # with more axes, the scan has this many scattered positions for each but the first
SMALLEST = 1e-6  # a simplex of this size has converged, even where the cost has no noise
NOISE_FRACTION = 0.5  # of the cost's standard error: differences below this are not worth pursuing
STEPS_PER_AXIS = 200
RESTARTS = 5

Position = tuple[float, ...]  # from 0 to 1 along each axis


class Cost(NamedTuple):
    """The value to minimize, with its standard error. It is infinite where it cannot be measured."""

    value: float = math.inf
    error: float = 0.0


Costs = Callable[[Sequence[Position]], Procedure[list[Cost]]]


class _Vertex(NamedTuple):
    """A corner of the simplex, with its cost.

    The simplex moves in angles, whose cosines give positions. So it cannot leave the cube, yet can reach a face.
    """

    cost: Cost
    angles: np.ndarray


def scan_of(axes: int) -> list[Position]:
    """Return the positions that are measured first."""
    if axes <= 2:
        grids = [np.linspace(0, 1, count).tolist() for count in (FIRST_SCAN, SECOND_SCAN)[:axes]]
        return list(itertools.product(*grids))
    from scipy.stats import qmc  # late, since it is slow to load

    return [tuple(each) for each in qmc.Halton(axes, scramble=False).random(SCAN_PER_AXIS * (axes - 1)).tolist()]


def minimum(costs: Costs, start: Position) -> Procedure[tuple[Position, Cost]]:
    """Return the best position that is found, and its cost. Of equal ones, `start` is kept."""
    found = yield from costs([start])  # alone, so that a fault in the measurement shows before the scan is paid for
    scan = scan_of(len(start))
    found += yield from costs(scan)
    cost, position = min(zip(found, [start, *scan], strict=True), key=lambda pair: pair[0].value)
    best = _Vertex(cost, _angles(position))
    if math.isinf(cost.value):
        return position, cost

    # A simplex can flatten and stall along a narrow trough, so it starts afresh for as long as that gains anything.
    for _ in range(RESTARTS):
        before = best.cost.value
        best = yield from _descend(costs, best)
        if before - best.cost.value <= max(2 * best.cost.error, 1e-9 * abs(before)):
            break
    return _position(best.angles), best.cost


def _descend(costs: Costs, start: _Vertex) -> Procedure[_Vertex]:
    """Run one simplex from `start` until it converges, and return its best vertex."""

    def measured_at(*angles: np.ndarray) -> Procedure[list[_Vertex]]:
        found = yield from costs([_position(each) for each in angles])
        return list(map(_Vertex, found, angles))

    axes = len(start.angles)
    steps = np.pi / np.array([FIRST_SCAN - 1, *[SECOND_SCAN + 1] * (axes - 1)])
    simplex = [start, *(yield from measured_at(*(start.angles + np.diag(steps))))]
    for _ in range(STEPS_PER_AXIS * axes):
        simplex.sort(key=lambda vertex: vertex.cost.value)
        if _has_converged(simplex, steps):
            break
        best = simplex[0]
        second_worst = simplex[-2]
        worst = simplex[-1]
        centre = np.mean([vertex.angles for vertex in simplex[:-1]], axis=0)
        away = centre - worst.angles

        (reflected,) = yield from measured_at(centre + away)
        if reflected.cost.value < best.cost.value:
            (expanded,) = yield from measured_at(centre + 2 * away)
            simplex[-1] = expanded if expanded.cost.value < reflected.cost.value else reflected
        elif reflected.cost.value < second_worst.cost.value:
            simplex[-1] = reflected
        else:
            better = reflected if reflected.cost.value < worst.cost.value else worst
            (contracted,) = yield from measured_at((centre + better.angles) / 2)
            if contracted.cost.value < better.cost.value:
                simplex[-1] = contracted
            else:
                simplex[1:] = yield from measured_at(*((best.angles + vertex.angles) / 2 for vertex in simplex[1:]))
    return min(simplex, key=lambda vertex: vertex.cost.value)


def _has_converged(simplex: Sequence[_Vertex], first_steps: np.ndarray) -> bool:
    """Return whether a sorted simplex is tiny, or small with differences that its noise would hide."""
    sizes = np.ptp([vertex.angles for vertex in simplex], axis=0)
    best = simplex[0].cost
    worst = simplex[-1].cost
    if sizes.max() < SMALLEST:
        return True
    is_within_noise = best.error > 0 and worst.value - best.value <= NOISE_FRACTION * best.error
    is_small = (sizes < first_steps / 1.5).all()
    return bool(is_within_noise and is_small)


def _position(angles: np.ndarray) -> Position:
    """Return the position in the unit cube that these angles stand for."""
    return tuple(((1 - np.cos(angles)) / 2).tolist())


def _angles(position: Position) -> np.ndarray:
    """Return the angles, from 0 to π, that stand for a position."""
    return np.arccos(1 - 2 * np.array(position))
