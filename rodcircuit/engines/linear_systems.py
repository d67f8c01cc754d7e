"""Linear equations as matrices, and their response to an impulse that falls within a step."""

from collections.abc import Callable, Collection, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.linalg import expm
from scipy.sparse.csgraph import shortest_path

from ..equations.expressions import evaluator

Matrix = Sequence[Sequence[str]]  # of constant expressions, as [to, from]

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_AGES = (_NODES + 1) / 2  # in steps


def stacked(expressions: Collection[str], constants: dict[str, Any]) -> np.ndarray:
    """Their values as [cell, expression], with one row if all cells are alike."""
    with np.errstate(all="ignore"):
        values = {k: evaluator(text)(constants) for k, text in enumerate(expressions) if text != "0"}
    table = np.zeros((max([1, *(getattr(each, "size", 1) for each in values.values())]), len(expressions)))
    for k, each in values.items():
        table[:, k] = each
    return table


def system_of(matrix: Matrix, constants: dict[str, Any], dt: float) -> np.ndarray:
    """The matrix times the step, as [cell, to, from]."""
    return dt * stacked([text for row in matrix for text in row], constants).reshape(-1, len(matrix), len(matrix))


def distances(matrix: Matrix) -> np.ndarray:
    """How many equations lie between two variables, as [to, from]. It is infinite where there is no path."""
    return shortest_path(np.array(matrix) != "0", unweighted=True)


def each_unlike(function: Callable[..., np.ndarray], systems: np.ndarray, *arguments: Any) -> np.ndarray:
    """A cached function of each matrix's bytes and size, so that rods that are alike cost nothing more."""
    return np.array([function(each.tobytes(), len(each), *arguments) for each in systems])


def impulse_terms(systems: np.ndarray, receiver: int, lowest: np.ndarray, terms: int) -> np.ndarray:
    """Each variable's response to an impulse, as [cell, variable, power of its age in steps], from `lowest` powers on.

    A variable that lies k equations from the receiver starts as the age to the k. Keeping that form keeps it positive.
    """
    return each_unlike(_impulse, systems, receiver, tuple(np.minimum(lowest, terms).astype(int)), terms)


@lru_cache(maxsize=4096)
def _impulse(held: bytes, count: int, receiver: int, lowest: tuple[int, ...], terms: int) -> np.ndarray:
    responses = expm(np.frombuffer(held).reshape(count, count) * _AGES[:, None, None])[:, :, receiver]
    found = np.zeros((count, terms))
    for k, first in enumerate(lowest):
        if first < terms:
            degree = min(terms - first, len(_AGES)) - 1
            fitted = np.polynomial.polynomial.polyfit(_AGES, responses[:, k] / _AGES**first, degree, w=_WEIGHTS**0.5)
            found[k, first : first + degree + 1] = fitted
    return found
