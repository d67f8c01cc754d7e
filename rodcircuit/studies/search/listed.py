"""Tuning over lists of values: try every combination, and choose the one that costs least."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Generic, NamedTuple

import numpy as np

from ...scheduler import Procedure, Together, together
from ...scheduler.job import T

Values = dict[str, Any]  # by name


class Tried(NamedTuple, Generic[T]):
    """One combination of values, the index of each in its list, and what was measured with them."""

    values: Values
    indices: dict[str, int]
    found: T


def combinations(lists: Mapping[str, Sequence[Any]]) -> list[Values]:
    """Return every combination of the values, with the last name changing fastest."""
    return [dict(zip(lists, values, strict=True)) for values in itertools.product(*lists.values())]


def try_each(
    lists: Mapping[str, Sequence[Any]], measure: Callable[[Values], Procedure[T]], side_by_side: Together = together
) -> Procedure[list[Tried[T]]]:
    """Measure every combination. All should get the same noise, so that their differences are not chance."""
    candidates = combinations(lists)
    indices = combinations({name: range(len(values)) for name, values in lists.items()})
    found = yield from side_by_side(map(measure, candidates))
    return list(map(Tried, candidates, indices, found))


def least(tried: Sequence[Tried[T]], cost: Callable[[T], Any]) -> Tried[T]:
    """Return the first combination with the least cost, which may be a tuple. A NaN counts as infinite."""

    def comparable_cost(combination: Tried[T]) -> list[float]:
        costs = np.atleast_1d(cost(combination.found))
        return np.nan_to_num(costs, nan=np.inf).tolist()

    return min(tried, key=comparable_cost)


def at_an_end(best: Tried[T], lists: Mapping[str, Sequence[Any]]) -> list[str]:
    """Return the names whose best value is the first or the last of three or more, so that a better may lie beyond."""
    return [name for name, values in lists.items() if len(values) > 2 and best.indices[name] in (0, len(values) - 1)]
