"""A tracing's unit, its missing radii and its axon: from the user, or else by the one sensible mending."""

import math
import re
from statistics import median

import numpy as np

from ..errors import InputError
from .points import LineError, Nodes, lines_named
from .tracing import SOMA_TYPE
from .tree import Parents

Scale = tuple[float, float, float]  # µm in one of the file's units, along x, y and z

THINNEST = 0.001  # µm: a smaller radius stands for none
_EXTENTS = (3.0, 10_000.0)  # µm, within which a whole neuron lies
_LENGTHS = {"nm": 1e-3, "nano": 1e-3, "um": 1.0, "µm": 1.0, "μm": 1.0, "micro": 1.0, "mm": 1e3, "milli": 1e3, "m": 1e6}
_STATED = re.compile(
    r"(?i)(?:\bunits?\b|\b(?:positions|coordinates|radii|values|distances)\b[\w ]*?\bin\b|^#\s*in\b)[\s\"':=(\[]*"
    r"(?:(\d+\.?\d*(?:e-?\d)?)\s*)?(?:(nano|micro|milli|m(?=et))(?:n|m?et(?:er|re))s?|([nuµμm]?m)|(pixel|voxel)s?)\b"
)


def stated_scale(text: str, nodes: Nodes, mended: list[str]) -> Scale:
    """The scale that the comments above the points give."""
    comments = re.findall(r"(?m)^\s*(#.*)", text[:20_000])
    for line in comments:
        factors = re.match(r"#\s*SCALE\s+([\d.]+)\s+([\d.]+)\s+([\d.]+)", line)
        if factors and any(each.rstrip("0").rstrip(".") != "1" for each in factors.groups()):
            given = ",".join(factors.groups())
            mended.append(f"its SCALE is taken to be applied already. If it is not, give --scale {given}")
    stated = next(filter(None, (_STATED.search(line[:500]) for line in comments)), None)
    size = 1.0
    if stated and stated[4]:
        mended.append(f"its header gives {stated[4]}s, which are taken as µm. Give their size with --scale")
    elif stated and (size := float(stated[1] or 1) * _LENGTHS[(stated[2] or stated[3]).lower()]) != 1:
        extent = np.ptp([node.position for node in nodes.values()], axis=0).max()
        if _EXTENTS[0] <= extent <= _EXTENTS[1] and not _EXTENTS[0] <= extent * size <= _EXTENTS[1]:
            mended.append(f"its header's unit, {size:g} µm, fits no neuron, so it is read in µm. Set that with --scale")
            size = 1.0
        else:
            mended.append(f"its header gives a unit of {size:g} µm, so it is scaled by that. Set another with --scale")
    return size, size, size


def scaled(nodes: Nodes, scale: Scale) -> Nodes:
    """The points in µm. A radius is measured in the plane of x and y."""
    if scale == (1, 1, 1):
        return nodes

    def times(value: float, factor: float) -> float:
        return float(f"{value * factor:.15g}")  # so that 450 nm is 0.45 µm exactly

    across = (scale[0] + scale[1]) / 2
    return {
        id_: node._replace(position=tuple(map(times, node.position, scale)), radius=times(node.radius, across))  # type: ignore[arg-type]
        for id_, node in nodes.items()
    }


def fill_radii(nodes: Nodes, cell: Parents, diameter: float | None, mended: list[str]) -> None:
    """Give each neurite's point that has no radius the user's, or else its neighbour's."""
    neurites = [id_ for id_ in cell if nodes[id_].type != SOMA_TYPE]
    known = {id_: nodes[id_].radius for id_ in neurites if nodes[id_].radius >= THINNEST}
    placeholder = len(neurites) > 5 and len(known) == len(neurites) and len(set(known.values())) == 1
    if placeholder and diameter is None and nodes[next(iter(cell))].radius in known.values():
        fault = f"every point is {2 * known[neurites[0]]:g} µm wide, as tracers write for want of radii"
        mended.append(f"{fault}. Set widths with --diameter and --soma-diameter")
    missing = neurites if placeholder and diameter else [id_ for id_ in neurites if id_ not in known]
    if diameter is not None:
        nodes |= {id_: nodes[id_]._replace(radius=diameter / 2) for id_ in missing}
        given = f"{len(missing)} points with no radius of their own are {diameter:g} µm wide"
        mended.append(given if missing else "every point has a radius, so --diameter is not used")
    elif not known and (thin := [nodes[id_] for id_ in missing if nodes[id_].radius > 0]):
        fix = "If the file is not in µm, give the size of its unit, as in --scale 1mm"
        raise LineError(thin[0].line, f"the radius is {thin[0].radius:g} µm, and none is above {THINNEST:g}. {fix}")
    elif missing and not known:
        fix = "Give diameters, as in --diameter 0.5um --soma-diameter 7um"
        raise LineError(
            nodes[missing[0]].line, f"this point has no radius, and there are no radii in any neurite. {fix}"
        )
    elif missing:
        radii = _from_neighbours(cell, neurites, known)
        nodes |= {id_: nodes[id_]._replace(radius=radii[id_]) for id_ in missing}
        lines = lines_named([nodes[id_].line for id_ in missing])
        mended.append(f"{lines}: a point with no radius takes its neighbour's. Give another with --diameter")


def _from_neighbours(cell: Parents, neurites: list[int], known: dict[int, float]) -> dict[int | None, float]:
    """The parent's radius. Next to the soma it is that of the thickest child, and failing all, the median."""
    ahead: dict[int | None, float] = {}
    for id_ in reversed(neurites):
        ahead[cell[id_]] = max(ahead.get(cell[id_], 0), known.get(id_) or ahead.get(id_, 0))
    radii: dict[int | None, float] = {}
    usual = median(known.values())
    for id_ in neurites:
        radii[id_] = known.get(id_) or radii.get(cell[id_]) or ahead.get(id_) or usual
    return radii


def longest_neurite(nodes: Nodes, cell: Parents) -> int | None:
    """The first point of the neurite that reaches farthest from the soma."""
    stems: dict[int | None, int] = {}
    for id_ in (id_ for id_ in cell if nodes[id_].type != SOMA_TYPE):
        stems[id_] = stems.get(cell[id_], id_)
    soma = nodes[next(iter(cell))].position
    reach = {id_: (math.dist(nodes[id_].position, soma), nodes[id_].position) for id_ in cell if id_ in stems}
    return stems[max(reach, key=reach.__getitem__)] if reach else None


def mark_axon(nodes: Nodes, cell: Parents, starts: list[int]) -> None:
    """Make the axon of these points and all beyond them, and dendrite of every other neurite."""
    for id_ in starts:
        if id_ not in cell or nodes[id_].type == SOMA_TYPE:
            raise InputError(f"axon is {id_}, which is no point of a neurite. Give the id of the axon's first point.")
    lines = {nodes[id_].line for id_ in starts}  # one line of NeuronC's makes several points
    axon: set[int | None] = set()
    for id_ in (id_ for id_ in cell if nodes[id_].type != SOMA_TYPE):
        if nodes[id_].line in lines or cell[id_] in axon:
            axon.add(id_)
        nodes[id_] = nodes[id_]._replace(type=2 if id_ in axon else 3)
