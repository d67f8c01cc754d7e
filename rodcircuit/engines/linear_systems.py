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
_AGES = (_NODES + 1) / 2  # times since an impulse, in steps, at which its response is fitted


def stacked(expressions: Collection[str], constants: dict[str, Any]) -> np.ndarray:
    """Return the values of constant expressions as [cell, expression], with one row if all cells are alike."""
    with np.errstate(all="ignore"):
        columns = {k: evaluator(text)(constants) for k, text in enumerate(expressions) if text != "0"}
    sizes = [getattr(values, "size", 1) for values in columns.values()]
    table = np.zeros((max([1, *sizes]), len(expressions)))
    for k, values in columns.items():
        table[:, k] = values
    return table


def system_of(matrix: Matrix, constants: dict[str, Any], dt: float) -> np.ndarray:
    """Return the matrix times the step, as [cell, to, from]."""
    return dt * stacked([text for row in matrix for text in row], constants).reshape(-1, len(matrix), len(matrix))


def distances(matrix: Matrix) -> np.ndarray:
    """Return how many equations lie between two variables, as [to, from]. It is infinite where there is no path."""
    return shortest_path(np.array(matrix) != "0", unweighted=True)


def for_each_system(function: Callable[..., np.ndarray], systems: np.ndarray, *arguments: object) -> np.ndarray:
    """Apply a cached function to each matrix's bytes and size, so that rods that are alike cost nothing more."""
    return np.array([function(each.tobytes(), len(each), *arguments) for each in systems])


def impulse_terms(systems: np.ndarray, receiver: int, lowest: np.ndarray, terms: int) -> np.ndarray:
    """Return each variable's response to an impulse as a polynomial, as [cell, variable, power of its age in steps].

    The impulse enters the variable `receiver`, and each polynomial starts at its power in `lowest`. A variable that
    lies k equations from the receiver starts as the age to the k. Keeping that form keeps it positive.
    """
    return for_each_system(_impulse, systems, receiver, tuple(np.minimum(lowest, terms).astype(int)), terms)


@lru_cache(maxsize=4096)
def _impulse(system_bytes: bytes, count: int, receiver: int, lowest: tuple[int, ...], terms: int) -> np.ndarray:
    """Return the polynomials of `impulse_terms` for one cell, by least squares at Gauss's nodes."""
    system = np.frombuffer(system_bytes).reshape(count, count)
    responses = expm(system * _AGES[:, None, None])[:, :, receiver]
    coefficients = np.zeros((count, terms))
    for k, first in enumerate(lowest):
        if first < terms:
            degree = min(terms - first, len(_AGES)) - 1
            fitted = np.polynomial.polynomial.polyfit(_AGES, responses[:, k] / _AGES**first, degree, w=_WEIGHTS**0.5)
            coefficients[k, first : first + degree + 1] = fitted
    return coefficients
