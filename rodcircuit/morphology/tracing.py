"""From a tree of traced points to a cell: the soma as a sphere, and the neurites as branches."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .shape import SOMA, Branch, Point, Position

# The types of points in SWC.
SOMA_TYPE = 1
AXON_TYPE = 2
DENDRITE_TYPE = 3
APICAL_DENDRITE_TYPE = 4
UNDEFINED_TYPE = 0
KINDS = {AXON_TYPE: "axon", DENDRITE_TYPE: "dendrite", APICAL_DENDRITE_TYPE: "dendrite"}
_SAME_PLACE = 1e-4  # µm: far below what any microscope resolves


class TracedPoint(NamedTuple):
    """A point of a tracing, with its SWC type and the line of the file that it is on.

    In a tree the soma's points come first, and `parent` is the index of an earlier point.
    """

    position: Position
    radius: float
    type: int
    parent: int
    line: int


class Sphere(NamedTuple):
    """A soma, or a part of one, in µm."""

    centre: Position
    radius: float


class _Cone(NamedTuple):
    """The stretch of a neurite between two points, of which `near` is closer to the soma."""

    parent: int  # the cone that this one continues, or SOMA
    kind: str
    near: Point
    far: Point


def soma_of(tree: Sequence[TracedPoint]) -> tuple[Sphere, list[Sphere]]:
    """Return the sphere that has the soma's area, and the spheres that fill the soma, which neurites leave from."""
    soma = [node for node in tree if node.type == SOMA_TYPE]
    links = [(soma[node.parent], node) for node in soma[1:]]
    lengths = [math.dist(a.position, b.position) for a, b in links]
    positions = np.array([node.position for node in soma])
    reach = np.linalg.norm(positions - positions.mean(axis=0), axis=1)
    widest = soma[min(range(len(soma)), key=lambda index: (-soma[index].radius, reach[index]))]

    # Points along the soma's axis run its width once, and points around its outline about π times.
    is_outline = widest.radius < reach.max() and (widest.radius == 0 or sum(lengths) > 1.5 * 2 * reach.max())
    if is_outline:
        rim = positions[reach > 0.2 * reach.max()]  # some tools hang the outline on a point at its centre
        sphere = _sphere_through(rim)
        return sphere, [sphere]

    areas = [
        math.pi * (a.radius + b.radius) * math.hypot(length, a.radius - b.radius)
        for (a, b), length in zip(links, lengths, strict=True)
    ]
    radius = math.sqrt(max(0.0, sum(areas)) / (4 * math.pi))
    # The three-point soma is a cylinder with its sphere's area, to within the rounding of its coordinates.
    if radius <= 1.01 * widest.radius or radius == 0:
        sphere = Sphere(widest.position, widest.radius)
        return sphere, [sphere]
    centre = np.average([np.add(a.position, b.position) / 2 for a, b in links], axis=0, weights=areas)
    return Sphere(tuple(centre.tolist()), radius), _filling(soma)


def _sphere_through(outline: np.ndarray) -> Sphere:
    """Return the sphere at the mean of these positions, with their mean distance from it as its radius."""
    centre = outline.mean(axis=0)
    radius = np.linalg.norm(outline - centre, axis=1).mean()
    return Sphere(tuple(centre.tolist()), float(radius))


def _filling(soma: Sequence[TracedPoint]) -> list[Sphere]:
    """Return a sphere at each point of a chain of cones, small enough not to bulge past the chain's flat ends."""
    children = Counter(node.parent for node in soma)
    # The first point is an end of the chain if it has one child, and any other point if it has none.
    ends = np.array([node.position for index, node in enumerate(soma) if children[index] == (1 if index == 0 else 0)])
    room = [float(np.linalg.norm(ends - node.position, axis=1).min()) for node in soma]
    return [Sphere(node.position, min(node.radius, most)) for node, most in zip(soma, room, strict=True)]


def branches_of(tree: Sequence[TracedPoint], filling: Sequence[Sphere]) -> tuple[Branch, ...]:
    """Return the neurites outside the soma, cut at each fork, change of kind and step in diameter."""
    cones = _cones(tree, filling)
    children = Counter(cone.parent for cone in cones)
    branches: list[tuple[int, str, list[Point]]] = []  # each with its parent, its kind and its points so far
    branch_of = {SOMA: SOMA}
    for index, (parent, kind, near, far) in enumerate(cones):
        is_only_child = parent != SOMA and children[parent] == 1
        if is_only_child and cones[parent].kind == kind and cones[parent].far == near:
            branch_of[index] = branch_of[parent]
        else:
            branch_of[index] = len(branches)
            branches.append((branch_of[parent], kind, [near]))
        _, _, points = branches[branch_of[index]]
        points.append(far)
    return tuple(Branch(parent, kind, tuple(points)) for parent, kind, points in branches)


def _cones(tree: Sequence[TracedPoint], filling: Sequence[Sphere]) -> list[_Cone]:
    """Return a cone for each link between two points that has a length outside the soma."""
    kinds = _kinds(tree)
    cones: list[_Cone] = []
    inside: dict[int, Sphere] = {}  # the neurite points that have not left the soma, and where they lie
    ends: dict[int, tuple[int, Point]] = {}  # for each other one, the cone that ends there, and the point
    for index, node in enumerate(tree):
        if node.type == SOMA_TYPE:
            continue
        diameter = 2 * node.radius
        far = (*node.position, diameter)
        if node.parent in ends:
            parent, near = ends[node.parent]
        else:
            # The nearest sphere, since converters join every neurite to the soma's first point.
            sphere = min(filling, key=lambda each: math.dist(node.position, each.centre) - each.radius)
            if math.dist(node.position, sphere.centre) < sphere.radius:
                inside[index] = sphere
                continue
            parent = SOMA
            near = _surface(inside.get(node.parent, sphere), tree[node.parent], node)
        if math.dist(near[:3], node.position) < _SAME_PLACE:
            ends[index] = parent, (*near[:3], diameter)
        else:
            ends[index] = len(cones), far
            cones.append(_Cone(parent, kinds[index], near, far))
    return cones


def _surface(sphere: Sphere, inner: TracedPoint, outer: TracedPoint) -> Point:
    """Return where the link from `inner` to `outer` leaves the soma, with the neurite's diameter there."""
    start = sphere.centre if inner.type == SOMA_TYPE else inner.position
    step = np.subtract(outer.position, start)
    offset = np.subtract(start, sphere.centre)
    # At the surface, |offset + fraction * step| is the radius, so a * fraction**2 + 2 * b * fraction + c = 0.
    a = step @ step
    b = step @ offset
    c = offset @ offset - sphere.radius**2
    fraction = min(1.0, float((math.sqrt(max(0.0, b * b - a * c)) - b) / a)) if a else 0.0
    # A cone that began with the soma's width would count the soma's membrane twice.
    from_soma = inner.type == SOMA_TYPE or inner.radius >= sphere.radius
    radius = outer.radius if from_soma else inner.radius + fraction * (outer.radius - inner.radius)
    x, y, z = (start + fraction * step).tolist()
    return x, y, z, 2 * radius


def _kinds(tree: Sequence[TracedPoint]) -> list[str]:
    """Return "soma", "dendrite" or "axon" for each point.

    Fork, end and custom types take the kind of their parent. Next to the soma they are axon if they lead to
    axon alone, and otherwise dendrite.
    """
    leads_to = [{KINDS[node.type]} if node.type in KINDS else set() for node in tree]
    for index in range(len(tree) - 1, 0, -1):
        parent = tree[index].parent
        if tree[parent].type not in KINDS:
            leads_to[parent] |= leads_to[index]
    kinds: list[str] = []
    for node, ahead in zip(tree, leads_to, strict=True):
        if node.type == SOMA_TYPE:
            kinds.append("soma")
        elif node.type in KINDS or kinds[node.parent] == "soma":
            kinds.append("axon" if ahead == {"axon"} else "dendrite")
        else:
            kinds.append(kinds[node.parent])
    return kinds
