"""The search for the fewest errors along one parameter, at positions from 0 to 1 in its range.

The minimum is narrow, and lies next to the edge beyond which too many photons give no response. So the search scans
the whole range, bisects for each such edge, tries positions at halving distances from it, and then refines around the
best.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise
from math import inf

import numpy as np

from ...scheduler import Procedure

SCAN_POINTS = 13
BISECTIONS = 9  # to find an edge
HALVINGS = 8  # of the distance from an edge
REFINEMENTS = 2

Costs = dict[float, float]  # by position. The cost is infinite beyond an edge.
Cost = Callable[[Sequence[float]], Procedure[Costs]]
Usable = Callable[[Sequence[float]], Procedure[dict[float, bool]]]  # a pilot run: is each position short of the edge?


def search(usable: Usable, cost: Cost) -> Procedure[Costs]:
    """Search the whole range, and return the cost at every position that was tried."""
    is_usable = yield from usable(np.linspace(0, 1, SCAN_POINTS).tolist())
    candidates = [position for position in is_usable if is_usable[position]]
    for left, right in pairwise(is_usable):
        if is_usable[left] != is_usable[right]:
            inside, outside = (left, right) if is_usable[left] else (right, left)
            edge = yield from _edge(usable, inside, outside)
            candidates += _positions_near(edge, inside - outside)
    costs = yield from cost(candidates)
    return (yield from refined(cost, costs, list(is_usable), parts=3))


def _edge(usable: Usable, inside: float, outside: float) -> Procedure[float]:
    """Return the last usable position on the way from `inside` to `outside`, by bisection."""
    for _ in range(BISECTIONS):
        middle = (inside + outside) / 2
        is_usable = yield from usable([middle])
        if is_usable[middle]:
            inside = middle
        else:
            outside = middle
    return inside


def _positions_near(edge: float, distance: float) -> list[float]:
    """Return the edge, and the positions at a half, a quarter and so on of a signed `distance` from it."""
    offsets = distance / 2.0 ** np.arange(1, HALVINGS + 1)
    return [edge, *np.clip(edge + offsets, 0, 1).tolist()]


def refined(cost: Cost, costs: Costs, scanned: Sequence[float], parts: int) -> Procedure[Costs]:
    """Return the costs with more added, by cutting the way from the best position to each neighbour into `parts`."""
    if not has_usable(costs):
        return costs
    for _ in range(REFINEMENTS):
        centre = best(costs)
        tried = sorted({*costs, *scanned})
        index = tried.index(centre)
        neighbours = tried[max(index - 1, 0) : index + 2]
        between = [centre + (position - centre) * k / parts for position in neighbours for k in range(1, parts)]
        costs = costs | (yield from cost(between))
    return costs


def has_usable(costs: Costs) -> bool:
    """Return whether any position has a finite cost."""
    return min(costs.values(), default=inf) < inf


def best(costs: Costs) -> float:
    """Return the position of least cost. Of several that tie, as with no error at all, it is the middle one."""
    least = min(costs.values())
    tied = sorted(position for position, cost in costs.items() if cost == least)
    return tied[len(tied) // 2]
