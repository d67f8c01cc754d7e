"""Whether a traced cell could be a neuron at all, and how it is unlike a bipolar cell."""

import math

import numpy as np

from .points import LineError
from .shape import SOMA, Morphology
from .tracing import SOMA_TYPE, Node, Sphere

# In µm. Wide enough for any retinal neuron, and narrow enough to catch a file in nm, mm or m.
SOMA_DIAMETERS = (1.0, 100.0)
THICKEST = 100.0
MAX_REACH = 10_000.0

# In µm, and our own choice: generous, so that a warning means another unit or another kind of cell.
BIPOLAR_SOMA = (3.0, 20.0)
BIPOLAR_REACH = (10.0, 250.0)
BIPOLAR_ARBOR = 120.0

_SCALE = "If the file is not in µm, give the size of its unit with --scale"
_UNCLEAR = (
    ". Types 5 and 6 do not tell: they are fork and end in some tracers, "
    "but custom and unspecified neurite in the INCF specification"
)


def check_size(tree: list[Node], soma: Sphere) -> None:
    """Refuse what no neuron could be."""
    if not SOMA_DIAMETERS[0] <= 2 * soma.radius <= SOMA_DIAMETERS[1]:
        fault = "the soma is {:.4g} µm wide, not {:g} to {:g}".format(2 * soma.radius, *SOMA_DIAMETERS)
        fix = "Give its width with --soma-diameter, or choose another point with --root"
        raise LineError(tree[0].line, f"{fault}. {fix}" + f". {_SCALE}, as in --scale 1nm" * (soma.radius > 0))
    for node in sorted(tree, key=lambda node: node.line):
        if node.type != SOMA_TYPE and node.radius > THICKEST:
            raise LineError(node.line, f"the radius is {node.radius:g} µm, over {THICKEST:g}. {_SCALE}")
        if (reach := math.dist(node.position, soma.centre)) > MAX_REACH:
            raise LineError(node.line, f"the point is {reach:.0f} µm from the soma, over {MAX_REACH:g}. {_SCALE}")


def doubts_of(cell: Morphology, types: set[int], longest: int | None) -> tuple[str, ...]:
    """`types` are those of its points, and `longest` is the id at which its longest neurite starts."""
    found = []
    if not BIPOLAR_SOMA[0] <= cell.soma_diameter <= BIPOLAR_SOMA[1]:
        size = "large" if cell.soma_diameter > BIPOLAR_SOMA[1] else "small"
        found.append(f"its soma is {cell.soma_diameter:.3g} µm wide, and no bipolar cell's is that {size}. {_SCALE}")
    if not cell.branches:
        return (*found, "it has no neurite. Check its types: 1 is the soma alone")
    ends = np.array([branch.points[-1][:3] for branch in cell.branches]) - cell.soma_centre
    reach, tips = np.linalg.norm(ends, axis=1).max(), list(cell.dendritic_tips)
    axon = np.array([branch.kind == "axon" for branch in cell.branches])
    if not found and not BIPOLAR_REACH[0] <= reach <= BIPOLAR_REACH[1]:
        found.append(f"it reaches {reach:.3g} µm from its soma, unlike a bipolar cell. {_SCALE}")
    if not found and tips and (arbor := np.ptp(ends[tips], axis=0).max()) > BIPOLAR_ARBOR:
        found.append(f"its dendrites span {arbor:.0f} µm, far more than a bipolar cell's. Check that it is one")
    mark = f"mark it with --axon: the longest neurite is --axon {longest}"
    if not axon.any():
        found.append(
            f"it marks no axon, so rods may sit on the axon's terminals. Give the axon type 2, or {mark}"
            + _UNCLEAR * bool(types & {5, 6})
        )
    elif not tips:
        found.append(f"it has no dendritic tip for a rod. If only part of it is axon, {mark}")
    elif astray := _on_the_axon(cell, ends, axon):
        fault = f"{astray} of its {len(tips)} dendritic tips lie on or along the axon, so rods may sit there"
        found.append(f"{fault}. To set all of the axon, {mark}")
    return tuple(found)


def _on_the_axon(cell: Morphology, ends: np.ndarray, axon: np.ndarray) -> int:
    """How many dendritic tips branch from the axon, or lie more than halfway to its end."""
    beyond = {SOMA: False}
    for index, branch in enumerate(cell.branches):
        beyond[index] = branch.kind == "axon" or beyond[branch.parent]
    far = ends[axon][np.linalg.norm(ends[axon], axis=1).argmax()]
    return sum(beyond[tip] or bool(ends[tip] @ far > far @ far / 2) for tip in cell.dendritic_tips)
