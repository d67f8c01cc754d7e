"""The shape of a rod bipolar cell: a spherical soma and a tree of tapering branches, all in µm."""

import math
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from ..display import counted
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
    """A cell's shape in µm: a spherical soma and a tree of tapering branches.

    `read_tracing` makes one from a file, and `ball_and_sticks` makes the paper's. Two cells are equal if their soma and
    their branches are.

    Attributes
    ----------
    soma_centre : tuple of float
        The soma's x, y and z, in µm.
    soma_diameter : float
        The diameter of the sphere that has the soma's membrane area, in µm.
    branches : tuple of Branch
        The unbranched stretches of dendrite and axon. Each comes after its parent.
    swc : str
        For a traced cell, a clean SWC text that reads back as an equal cell.
    name : str
        The name of the file that the cell was read from.
    mended : tuple of str
        What had to be changed or assumed to read the file.
    doubts : tuple of str
        The ways in which the cell is unlike a bipolar cell.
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
        """Return the branches at whose far ends the rods sit.

        The first rod takes the tip nearest the middle of the arbor, and each further rod the tip farthest
        from those taken. So rods spread evenly, and more rods take all the tips that fewer took.

        Parameters
        ----------
        rods : int
            The number of rods, from 1 to the number of dendritic tips.

        Returns
        -------
        tuple of int
            An index into `branches` for each rod, in rising order.
        """
        tips = self.dendritic_tips
        if rods < 1:
            raise InputError(f"a cell needs at least 1 rod, not {rods}.")
        if rods > len(tips):
            if tips:
                fix = f"Set rods to {len(tips)} or fewer"
            else:
                fix = "Give its dendrites SWC type 3, or mark its axon alone with --axon"
            raise InputError(
                f"{self.name or 'the cell'} has {counted(len(tips), 'dendritic tip')}, too few "
                f"for {counted(rods, 'rod')} at one rod a tip. {fix}, or use another cell."
            )
        if rods == len(tips):
            return tips
        ends = np.array([self.branches[tip].points[-1][:3] for tip in tips])
        return tuple(tips[index] for index in sorted(_spread(ends, rods)))


def _spread(positions: np.ndarray, count: int) -> list[int]:
    """Return the indexes of `count` positions, chosen by farthest-point sampling from the middle one."""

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
    """Return the cell of van Rossum & Smith (1998): a soma, one dendrite for each rod, and an axon.

    Parameters
    ----------
    rods : int
        The number of dendrites.
    soma_diameter : float
        The soma's diameter, as a plain number of µm.
    dendrite_length, dendrite_diameter : float
        The size of each dendrite, in µm.
    axon_length, axon_diameter : float
        The size of the axon, in µm. With a length of 0 there is no axon.

    Returns
    -------
    Morphology
        Branch i is the dendrite of rod i. The dendrites fan out around +y, and the axon comes last and runs down -y.

    Examples
    --------
    >>> ball_and_sticks(4, 7.0, 20.0, 0.2, 50.0, 0.8)
    <Morphology: 7 µm soma, 5 branches, 4 dendritic tips>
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
    """Return one of `count` unit vectors around +y, which seen from above lie like the seeds of a sunflower."""
    spread = math.sin(_FAN) * math.sqrt((index + 0.5) / count) if count > 1 else 0.0
    turn = index * _GOLDEN_ANGLE
    return spread * math.cos(turn), math.sqrt(1 - spread**2), spread * math.sin(turn)
