"""The bipolar cell cut into compartments. Both engines solve these same ones."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..morphology.shape import Branch
from ..parts import Bipolar

ELECTROTONIC_STEP = 0.05  # the longest compartment, in length constants
TIP_FRACTION = 1e-3  # of a branch's last compartment: this much is cut off to carry the synapse at the very tip


@dataclass(frozen=True)
class CutBranch:
    """One branch as a cable of compartments, with a value in SI for each compartment.

    `near` and `far` are ∫ dx / cross-section over the half that is nearer to the soma, and over the other half.
    """

    parent: int  # another cable, or -1 for the soma
    length: np.ndarray
    area: np.ndarray
    near: np.ndarray
    far: np.ndarray


@dataclass(frozen=True)
class CutCell:
    """A cell as a soma, which has no axial resistance, and cables. `tips` has the cable that ends at each rod."""

    soma_area: float
    cables: tuple[CutBranch, ...]
    tips: tuple[int, ...]

    @classmethod
    @lru_cache(maxsize=256)
    def of(cls, design: Bipolar, rods: int) -> "CutCell":
        """Cut a cell that has this many rods."""
        shape = design.shape(rods)
        tips = shape.tips(rods)
        ratio = float(np.asarray(design.resistance) / np.asarray(design.axial_resistance))
        with_rod = set(tips)
        cables = tuple(_cut(branch, ratio, index in with_rod) for index, branch in enumerate(shape.branches))
        soma_area = np.pi * (1e-6 * shape.soma_diameter) ** 2
        return cls(soma_area, cables, tips)

    def depth_first(self) -> list[int]:
        """Return the cables in the order that Brian2 numbers them: each one before its children, eldest first."""
        children: dict[int, list[int]] = {}
        for index, cable in enumerate(self.cables):
            children.setdefault(cable.parent, []).append(index)
        order = []
        pending = children.get(-1, [])[::-1]
        while pending:
            order.append(pending.pop())
            pending += children.get(order[-1], [])[::-1]
        return order


def _cut(branch: Branch, resistance_ratio: float, has_rod: bool) -> CutBranch:
    """Cut a chain of truncated cones, keeping its membrane area and its axial resistance."""
    points = 1e-6 * np.array(branch.points)
    lengths = np.linalg.norm(np.diff(points[:, :3], axis=0), axis=1)
    first = points[:-1, 3]  # the diameter at which each cone starts
    last = points[1:, 3]  # and that at which it ends
    areas = np.pi * (first + last) / 2 * np.hypot(lengths, (last - first) / 2)
    resistances = 4 * lengths / (np.pi * first * last)
    electrotonic = lengths / np.sqrt(resistance_ratio * (first + last) / 8)

    along = np.append(0, np.cumsum(lengths))
    edges = np.linspace(0, along[-1], 1 + int(np.ceil(electrotonic.sum() / ELECTROTONIC_STEP)))
    if has_rod:
        edges = np.insert(edges, -1, edges[-1] - TIP_FRACTION * edges[1])
    centres = (edges[:-1] + edges[1:]) / 2

    def between(amounts: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """Return how much of the cones' amounts lies between two distances along the branch."""
        total = np.append(0, np.cumsum(amounts))
        return np.interp(end, along, total) - np.interp(start, along, total)

    near = between(resistances, edges[:-1], centres)
    far = between(resistances, centres, edges[1:])
    return CutBranch(branch.parent, np.diff(edges), between(areas, edges[:-1], edges[1:]), near, far)
