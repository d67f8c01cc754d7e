"""Whether a traced cell could be a neuron at all, and how it is unlike a bipolar cell."""

import math

import numpy as np

from .points import LineError
from .shape import SOMA, Morphology
from .tracing import SOMA_TYPE, Sphere, TracedPoint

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


def check_size(tree: list[TracedPoint], soma: Sphere) -> None:
    """Refuse what no neuron could be."""
    low, high = SOMA_DIAMETERS
    if not low <= 2 * soma.radius <= high:
        fault = f"the soma is {2 * soma.radius:.4g} µm wide, not {low:g} to {high:g}"
        fix = "Give its width with --soma-diameter, or choose another point with --root"
        if soma.radius > 0:
            fix += f". {_SCALE}, as in --scale 1nm"
        raise LineError(tree[0].line, f"{fault}. {fix}")
    for node in sorted(tree, key=lambda node: node.line):
        if node.type != SOMA_TYPE and node.radius > THICKEST:
            raise LineError(node.line, f"the radius is {node.radius:g} µm, over {THICKEST:g}. {_SCALE}")
        if (reach := math.dist(node.position, soma.centre)) > MAX_REACH:
            raise LineError(node.line, f"the point is {reach:.0f} µm from the soma, over {MAX_REACH:g}. {_SCALE}")


def doubts_of(cell: Morphology, types: set[int], longest: int | None) -> tuple[str, ...]:
    """Return a remark for each way in which a cell is unlike a bipolar cell.

    `types` are those of its points, and `longest` is the id at which its longest neurite starts.
    """
    if cell.branches:
        ends = np.array([branch.points[-1][:3] for branch in cell.branches]) - cell.soma_centre
        doubts = [_on_soma(cell) or _on_extent(cell, ends), _on_axon(cell, ends, types, longest)]
    else:
        doubts = [_on_soma(cell), "it has no neurite. Check its types: 1 is the soma alone"]
    return tuple(doubt for doubt in doubts if doubt)


def _on_soma(cell: Morphology) -> str:
    """Return a remark if the soma is too large or too small for a bipolar cell."""
    low, high = BIPOLAR_SOMA
    if low <= cell.soma_diameter <= high:
        return ""
    size = "large" if cell.soma_diameter > high else "small"
    return f"its soma is {cell.soma_diameter:.3g} µm wide, and no bipolar cell's is that {size}. {_SCALE}"


def _on_extent(cell: Morphology, ends: np.ndarray) -> str:
    """Return a remark if the cell or its dendritic arbor has an unlikely size. `ends` are measured from the soma."""
    low, high = BIPOLAR_REACH
    reach = np.linalg.norm(ends, axis=1).max()
    if not low <= reach <= high:
        return f"it reaches {reach:.3g} µm from its soma, unlike a bipolar cell. {_SCALE}"
    tips = list(cell.dendritic_tips)
    if tips and (arbor := np.ptp(ends[tips], axis=0).max()) > BIPOLAR_ARBOR:
        return f"its dendrites span {arbor:.0f} µm, far more than a bipolar cell's. Check that it is one"
    return ""


def _on_axon(cell: Morphology, ends: np.ndarray, types: set[int], longest: int | None) -> str:
    """Return a remark if the axon is marked so that rods would sit on it, or would have nowhere to sit."""
    is_axon = np.array([branch.kind == "axon" for branch in cell.branches])
    tips = cell.dendritic_tips
    mark = f"mark it with --axon: the longest neurite is --axon {longest}"
    if not is_axon.any():
        doubt = f"it marks no axon, so rods may sit on the axon's terminals. Give the axon type 2, or {mark}"
        return doubt + _UNCLEAR if types & {5, 6} else doubt
    if not tips:
        return f"it has no dendritic tip for a rod. If only part of it is axon, {mark}"
    if astray := _tips_along_axon(cell, ends, is_axon):
        fault = f"{astray} of its {len(tips)} dendritic tips lie on or along the axon, so rods may sit there"
        return f"{fault}. To set all of the axon, {mark}"
    return ""


def _tips_along_axon(cell: Morphology, ends: np.ndarray, is_axon: np.ndarray) -> int:
    """Return how many dendritic tips branch from the axon, or lie more than halfway to its end."""
    grows_from_axon = {SOMA: False}
    for index, branch in enumerate(cell.branches):
        grows_from_axon[index] = branch.kind == "axon" or grows_from_axon[branch.parent]
    axon_ends = ends[is_axon]
    far = axon_ends[np.linalg.norm(axon_ends, axis=1).argmax()]
    return sum(grows_from_axon[tip] or bool(ends[tip] @ far > far @ far / 2) for tip in cell.dendritic_tips)
