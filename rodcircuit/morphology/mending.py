"""A tracing's unit, its missing radii and its axon: from the user, or else by the one sensible mending."""

import math
import re
from statistics import median

import numpy as np

from ..errors import InputError
from .points import LineError, PointsById, lines_named
from .tracing import AXON_TYPE, DENDRITE_TYPE, SOMA_TYPE
from .tree import Parents, first_point

Scale = tuple[float, float, float]  # µm in one of the file's units, along x, y and z

THINNEST = 0.001  # µm: a smaller radius stands for none
_SMALLEST_NEURON = 3.0  # µm across
_LARGEST_NEURON = 10_000.0  # µm across
_LENGTHS = {"nm": 1e-3, "nano": 1e-3, "um": 1.0, "µm": 1.0, "μm": 1.0, "micro": 1.0, "mm": 1e3, "milli": 1e3, "m": 1e6}
_STATED = re.compile(
    r"(?i)(?:\bunits?\b|\b(?:positions|coordinates|radii|values|distances)\b[\w ]*?\bin\b|^#\s*in\b)[\s\"':=(\[]*"
    r"(?:(?P<number>\d+\.?\d*(?:e-?\d)?)\s*)?"
    r"(?:(?P<prefix>nano|micro|milli|m(?=et))(?:n|m?et(?:er|re))s?|(?P<symbol>[nuµμm]?m)|(?P<pixel>pixel|voxel)s?)\b"
)


def stated_scale(text: str, nodes: PointsById, mended: list[str]) -> Scale:
    """Return the scale that the comments above the points give, or else 1 µm."""
    comments = re.findall(r"(?m)^\s*(#.*)", text[:20_000])
    _note_scale_lines(comments, mended)
    size = _stated_unit(comments, nodes, mended)
    return size, size, size


def _note_scale_lines(comments: list[str], mended: list[str]) -> None:
    """Note each SCALE line whose factors are not all 1, since it does not say whether they were applied."""
    for line in comments:
        factors = re.match(r"#\s*SCALE\s+([\d.]+)\s+([\d.]+)\s+([\d.]+)", line)
        if factors and any(each.rstrip("0").rstrip(".") != "1" for each in factors.groups()):
            given = ",".join(factors.groups())
            mended.append(f"its SCALE is taken to be applied already. If it is not, give --scale {given}")


def _stated_unit(comments: list[str], nodes: PointsById, mended: list[str]) -> float:
    """Return the size in µm of the first unit that a comment names, unless only 1 µm gives a neuron's size."""
    stated = next(filter(None, (_STATED.search(line[:500]) for line in comments)), None)
    if stated is None:
        return 1.0
    if stated["pixel"]:
        mended.append(f"its header gives {stated['pixel']}s, which are taken as µm. Give their size with --scale")
        return 1.0
    unit = (stated["prefix"] or stated["symbol"]).lower()
    size = float(stated["number"] or 1) * _LENGTHS[unit]
    if size == 1:
        return 1.0
    extent = np.ptp([node.position for node in nodes.values()], axis=0).max()
    if _fits_a_neuron(extent) and not _fits_a_neuron(extent * size):
        mended.append(f"its header's unit, {size:g} µm, fits no neuron, so it is read in µm. Set that with --scale")
        return 1.0
    mended.append(f"its header gives a unit of {size:g} µm, so it is scaled by that. Set another with --scale")
    return size


def _fits_a_neuron(extent: float) -> bool:
    return _SMALLEST_NEURON <= extent <= _LARGEST_NEURON


def scaled(nodes: PointsById, scale: Scale) -> PointsById:
    """Return the points in µm. A radius is measured in the plane of x and y."""
    if scale == (1, 1, 1):
        return nodes

    def times(value: float, factor: float) -> float:
        return float(f"{value * factor:.15g}")  # so that 450 nm is 0.45 µm exactly

    along_x, along_y, _ = scale
    across = (along_x + along_y) / 2
    in_microns = {}
    for id_, node in nodes.items():
        x, y, z = map(times, node.position, scale)
        in_microns[id_] = node._replace(position=(x, y, z), radius=times(node.radius, across))
    return in_microns


def fill_radii(nodes: PointsById, cell: Parents, diameter: float | None, mended: list[str]) -> None:
    """Give each neurite's point that has no radius the user's, or else its neighbour's."""
    neurites = _neurite_points(nodes, cell)
    known = {id_: nodes[id_].radius for id_ in neurites if nodes[id_].radius >= THINNEST}
    missing = [id_ for id_ in neurites if id_ not in known]
    all_alike = len(neurites) > 5 and not missing and len(set(known.values())) == 1

    if diameter is not None:
        _set_diameter(nodes, neurites if all_alike else missing, diameter, mended)
    elif all_alike and nodes[first_point(cell)].radius in known.values():
        fault = f"every point is {2 * known[neurites[0]]:g} µm wide, as tracers write for want of radii"
        mended.append(f"{fault}. Set widths with --diameter and --soma-diameter")
    elif missing and not known:
        raise _no_radii(nodes, missing)
    elif missing:
        radii = _from_neighbours(cell, neurites, known)
        nodes |= {id_: nodes[id_]._replace(radius=radii[id_]) for id_ in missing}
        lines = lines_named([nodes[id_].line for id_ in missing])
        mended.append(f"{lines}: a point with no radius takes its neighbour's. Give another with --diameter")


def _set_diameter(nodes: PointsById, ids: list[int], diameter: float, mended: list[str]) -> None:
    """Give these points the user's diameter, and note how many they were."""
    nodes |= {id_: nodes[id_]._replace(radius=diameter / 2) for id_ in ids}
    if ids:
        mended.append(f"{len(ids)} points with no radius of their own are {diameter:g} µm wide")
    else:
        mended.append("every point has a radius, so --diameter is not used")


def _no_radii(nodes: PointsById, missing: list[int]) -> LineError:
    """Return the error for neurites with no usable radius. Radii that are merely tiny suggest another unit."""
    if thin := [nodes[id_] for id_ in missing if nodes[id_].radius > 0]:
        fix = "If the file is not in µm, give the size of its unit, as in --scale 1mm"
        return LineError(thin[0].line, f"the radius is {thin[0].radius:g} µm, and none is above {THINNEST:g}. {fix}")
    fix = "Give diameters, as in --diameter 0.5um --soma-diameter 7um"
    return LineError(nodes[missing[0]].line, f"this point has no radius, and there are no radii in any neurite. {fix}")


def _neurite_points(nodes: PointsById, cell: Parents) -> list[int]:
    """Return the ids of a cell's points that are not soma, each after its parent."""
    return [id_ for id_ in cell if nodes[id_].type != SOMA_TYPE]


def _from_neighbours(cell: Parents, neurites: list[int], known: dict[int, float]) -> dict[int | None, float]:
    """Return each point's radius: its own, or else its parent's, or else its thickest child's, or else the median."""
    thickest_child: dict[int | None, float] = {}
    for id_ in reversed(neurites):
        parent = cell[id_]
        radius = known.get(id_) or thickest_child.get(id_, 0)
        thickest_child[parent] = max(thickest_child.get(parent, 0), radius)
    radii: dict[int | None, float] = {}
    usual = median(known.values())
    for id_ in neurites:
        radii[id_] = known.get(id_) or radii.get(cell[id_]) or thickest_child.get(id_) or usual
    return radii


def longest_neurite(nodes: PointsById, cell: Parents) -> int | None:
    """Return the id of the first point of the neurite that reaches farthest from the soma, or None if there is none."""
    neurites = _neurite_points(nodes, cell)
    if not neurites:
        return None
    start_of: dict[int | None, int] = {}  # the first point of the neurite that each point is on
    for id_ in neurites:
        start_of[id_] = start_of.get(cell[id_], id_)
    soma = nodes[first_point(cell)].position
    # The position breaks ties, so that the ids do not.
    farthest = max(neurites, key=lambda id_: (math.dist(nodes[id_].position, soma), nodes[id_].position))
    return start_of[farthest]


def mark_axon(nodes: PointsById, cell: Parents, starts: list[int]) -> None:
    """Make the axon of these points and all beyond them, and dendrite of every other neurite."""
    for id_ in starts:
        if id_ not in cell or nodes[id_].type == SOMA_TYPE:
            raise InputError(f"axon is {id_}, which is no point of a neurite. Give the id of the axon's first point.")
    lines = {nodes[id_].line for id_ in starts}  # one line of NeuronC's makes several points
    axon: set[int | None] = set()
    for id_ in _neurite_points(nodes, cell):
        if nodes[id_].line in lines or cell[id_] in axon:
            axon.add(id_)
        nodes[id_] = nodes[id_]._replace(type=AXON_TYPE if id_ in axon else DENDRITE_TYPE)
