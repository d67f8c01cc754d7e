"""The shape of a rod bipolar cell: a spherical soma and a tree of tapering branches, all in µm."""

import math
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from ..errors import InputError

Position = tuple[float, float, float]
Point = tuple[float, float, float, float]  # x, y, z, diameter

SOMA = -1  # the parent of a branch that leaves the soma

_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
_FAN = math.radians(55)  # from the cell's axis to its outermost stick; it matters to drawings only


@dataclass(frozen=True)
class Branch:
    """An unbranched stretch of "dendrite" or "axon": a chain of truncated cones.

    `parent` is the index of an earlier branch, or -1 for the soma. `points` are (x, y, z, diameter) in µm,
    from the parent's far end or the soma's surface outward. No two in a row lie in the same place.
    """

    parent: int
    kind: str
    points: tuple[Point, ...]

    @property
    def length(self) -> float:
        """The length along the branch, in µm."""
        return sum(math.dist(near[:3], far[:3]) for near, far in pairwise(self.points))


@dataclass(frozen=True)
class Morphology:
    """A cell's shape in µm, with the soma as the sphere of equal membrane area.

    A cell from an SWC file has its `name`, and in `swc` a clean text that reads back as an equal cell.
    `mended` lists what had to be changed or assumed to read it, and `doubts` how it is unlike a bipolar cell.
    """

    soma_centre: Position
    soma_diameter: float
    branches: tuple[Branch, ...]
    swc: str = field(default="", compare=False)
    name: str = field(default="", compare=False)
    mended: tuple[str, ...] = field(default=(), compare=False)
    doubts: tuple[str, ...] = field(default=(), compare=False)

    def __repr__(self) -> str:
        return (
            f"<Morphology: {self.soma_diameter:.3g} µm soma, {len(self.branches)} branches, "
            f"{len(self.dendritic_tips)} dendritic tips>"
        )

    @property
    def dendritic_tips(self) -> tuple[int, ...]:
        """The index of every dendritic branch that ends freely."""
        parents = {branch.parent for branch in self.branches}
        return tuple(
            index for index, branch in enumerate(self.branches) if branch.kind == "dendrite" and index not in parents
        )

    def tips(self, rods: int) -> tuple[int, ...]:
        """The branches at whose far ends `rods` rods sit, in branch order.

        The first rod takes the tip nearest the middle of the arbor, and each further rod the tip farthest
        from those taken. So rods spread evenly, and more rods take all the tips that fewer took.
        """
        tips = self.dendritic_tips
        if rods < 1:
            raise InputError(f"a cell needs at least 1 rod, not {rods}.")
        if rods > len(tips):
            fix = (
                f"Set rods to {len(tips)} or fewer"
                if tips
                else "Give its dendrites SWC type 3, or mark its axon alone with --axon"
            )
            raise InputError(
                f"{self.name or 'the cell'} has {len(tips)} dendritic tip{'s' * (len(tips) != 1)}, too few "
                f"for {rods} rod{'s' * (rods != 1)} at one rod a tip. {fix}, or use another cell."
            )
        if rods == len(tips):
            return tips
        ends = np.array([self.branches[tip].points[-1][:3] for tip in tips])
        return tuple(tips[index] for index in sorted(_spread(ends, rods)))


def _spread(positions: np.ndarray, count: int) -> list[int]:
    """The indices of `count` positions, by farthest-point sampling from the middle one."""

    def distances(origin: np.ndarray) -> np.ndarray:
        # Rounded, so that a tie in a symmetric cell falls the same way on every machine.
        return np.linalg.norm(positions - origin, axis=1).round(6)

    taken = [int(distances(positions.mean(axis=0)).argmin())]
    clearance = np.full(len(positions), np.inf)
    while len(taken) < count:
        clearance = np.minimum(clearance, distances(positions[taken[-1]]))
        clearance[taken[-1]] = -1
        taken.append(int(clearance.argmax()))
    return taken


def ball_and_sticks(
    rods: int,
    soma_diameter: float,
    dendrite_length: float,
    dendrite_diameter: float,
    axon_length: float,
    axon_diameter: float,
) -> Morphology:
    """The cell of van Rossum & Smith (1998), in µm: a soma, one dendrite for each rod, and an axon.

    Branch i is the dendrite of rod i. The dendrites fan out around +y, and the axon, if it has a length,
    comes last and runs down -y.
    """

    def stick(kind: str, direction: Position, length: float, diameter: float) -> Branch:
        x, y, z = direction
        reaches = (soma_diameter / 2, soma_diameter / 2 + length)
        return Branch(SOMA, kind, tuple((r * x, r * y, r * z, diameter) for r in reaches))

    branches = [stick("dendrite", _fan(rod, rods), dendrite_length, dendrite_diameter) for rod in range(rods)]
    if axon_length > 0:
        branches.append(stick("axon", (0.0, -1.0, 0.0), axon_length, axon_diameter))
    return Morphology((0.0, 0.0, 0.0), soma_diameter, tuple(branches))


def _fan(index: int, count: int) -> Position:
    """One of `count` unit vectors around +y, which seen from above lie like the seeds of a sunflower."""
    spread = math.sin(_FAN) * math.sqrt((index + 0.5) / count) if count > 1 else 0.0
    turn = index * _GOLDEN_ANGLE
    return spread * math.cos(turn), math.sqrt(1 - spread**2), spread * math.sin(turn)
