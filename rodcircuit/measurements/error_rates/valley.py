"""The search for the fewest errors along one parameter, at places from 0 to 1.

They lie in a narrow valley, next to the edge beyond which too many photons give no response. So the search
scans the whole range, bisects for each such edge, tries places at halving distances from it, and then refines
around the best.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise
from math import inf

import numpy as np

from ...scheduler import Procedure

SCAN, BISECTIONS, LADDER, REFINEMENTS = 13, 9, 8, 2

Costs = dict[float, float]  # by place. The cost is infinite beyond an edge.
Cost = Callable[[Sequence[float]], Procedure[Costs]]
Usable = Callable[[Sequence[float]], Procedure[dict[float, bool]]]  # a quick look: is a place short of the edge?


def search(usable: Usable, cost: Cost) -> Procedure[Costs]:
    """The cost at every place that was tried."""
    scan = yield from usable(np.linspace(0, 1, SCAN).tolist())
    candidates = [place for place in scan if scan[place]]
    for left, right in pairwise(scan):
        if scan[left] != scan[right]:
            inside, outside = (left, right) if scan[left] else (right, left)
            edge = yield from _edge(usable, inside, outside)
            candidates += _ladder(edge, inside - outside)
    costs = yield from cost(candidates)
    return (yield from refined(cost, costs, list(scan), parts=3))


def _edge(usable: Usable, inside: float, outside: float) -> Procedure[float]:
    """The last usable place on the way from `inside` to `outside`."""
    for _ in range(BISECTIONS):
        middle = (inside + outside) / 2
        inside, outside = (middle, outside) if (yield from usable([middle]))[middle] else (inside, middle)
    return inside


def _ladder(edge: float, reach: float) -> list[float]:
    """The edge, and places at a half, a quarter and so on of `reach` from it."""
    return [edge, *np.clip(edge + reach / 2.0 ** np.arange(1, LADDER + 1), 0, 1).tolist()]


def refined(cost: Cost, costs: Costs, scanned: Sequence[float], parts: int) -> Procedure[Costs]:
    """The costs, with more where the way from the best place to each of its neighbours is cut into `parts`."""
    for _ in range(REFINEMENTS if min(costs.values(), default=inf) < inf else 0):
        centre, tried = best(costs), sorted({*costs, *scanned})
        neighbours = tried[max(tried.index(centre) - 1, 0) : tried.index(centre) + 2]
        between = [centre + (place - centre) * k / parts for place in neighbours for k in range(1, parts)]
        costs = costs | (yield from cost(between))
    return costs


def best(costs: Costs) -> float:
    """The place of least cost. Of several with no error at all, the middle one."""
    least = sorted(place for place, cost in costs.items() if cost == min(costs.values()))
    return least[len(least) // 2]
