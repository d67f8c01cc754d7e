"""Choosing flashes that span a circuit's own curve, from its foot to its plateau."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ...measuring.arguments import brightest
from ...results import Estimate
from ...scheduler import Procedure
from .hill import is_level
from .result import FlashFamily

FOOT = 0.25  # of the plateau: the dimmest response is no larger than this
SHOULDER = 0.9  # of the plateau: the brightest response is no smaller
AT_ONCE = 3  # doublings or halvings that are tried together
CLEAR = 5.0  # standard errors by which a response must stand out before it can be called level


class Plateau(NamedTuple):
    """The response at which a curve levels off, or NaN, and the further flashes that a family needs to come near it."""

    size: Estimate
    flashes_to_reach: list[float]


def find_plateau(
    family: FlashFamily, measure: Callable[[Sequence[float]], Procedure[list[Estimate]]], rods: int
) -> Procedure[Plateau]:
    """Double the family's brightest flash until the response stops growing. `measure` gives amplitudes at flashes."""
    strengths = family.strengths.tolist()
    amplitudes = list(family.amplitudes)
    while not _has_levelled_off(strengths, amplitudes):
        doubled = [strengths[-1] * 2**k for k in range(1, AT_ONCE + 1)]
        brighter = [each for each in doubled if each <= brightest(rods)]
        if not brighter:
            return Plateau(Estimate(), [])
        strengths += brighter
        amplitudes += yield from measure(brighter)
    plateau = amplitudes[-1]
    given = len(family.strengths)
    shoulder = next(index for index in range(given - 1, len(strengths)) if amplitudes[index] >= SHOULDER * plateau)
    return Plateau(plateau, strengths[given : shoulder + 1])


def _has_levelled_off(strengths: list[float], amplitudes: list[Estimate]) -> bool:
    """Return whether the brightest response stands out from the noise, and the curve has stopped rising there."""
    return amplitudes[-1] > CLEAR * amplitudes[-1].error and is_level(np.array(strengths), np.array(amplitudes))


def with_foot(strengths: Sequence[float], curve: FlashFamily, top: float) -> list[float]:
    """Return the strengths, halved down to the foot of a measured curve, or further if the curve does not reach it."""
    at_the_foot = [each for each, size in zip(curve.strengths, curve.amplitudes, strict=True) if size <= FOOT * top]
    dimmest = max(at_the_foot, default=curve.strengths[0] / 2**AT_ONCE)
    halvings = round(np.log2(strengths[0] / dimmest))
    return [*(strengths[0] / 2**k for k in range(halvings, 0, -1)), *strengths]
