"""The points of a cell in NeuronC's layout: node, parent, diameter, x, y, z and region.

A line is a cable of that diameter from the parent to the node. A node that is its own parent is a sphere.
"""

import itertools
import math
import re

import numpy as np

from .points import LineError, PointsById, add, is_number, number, rows_of
from .tracing import AXON_TYPE, DENDRITE_TYPE, SOMA_TYPE, UNDEFINED_TYPE, TracedPoint

_REGIONS = {"SOMA": SOMA_TYPE, "AXON": AXON_TYPE, "HILLOCK": AXON_TYPE, "HCK": AXON_TYPE, "DEND": DENDRITE_TYPE}
_HEADER = re.compile(r"(?im)^\W*node\W+par\w*\W+dia")


def is_neuronc(text: str) -> bool:
    """Return whether a text has NeuronC's header, or a region's name where SWC has the first point's parent."""
    first = next((cells for _, cells in rows_of(text[:100_000]) if is_number(cells[0])), [])
    named = len(first) > 6 and re.match(rf"(?i){'|'.join(_REGIONS)}|R\d", first[6])
    return bool(named or _HEADER.search(text[:5000]))


def neuronc_nodes(text: str, mended: list[str]) -> PointsById:
    """Return the points of a NeuronC text, with one more wherever the diameter steps."""
    cables, spheres = _cables_and_spheres(text)
    roots = {id_: node for id_, node in spheres.items() if id_ not in cables}
    if roots:  # then the sphere is the whole soma
        cables |= {id_: node._replace(type=UNDEFINED_TYPE) for id_, node in cables.items() if node.type == SOMA_TYPE}
    ends = roots | cables
    nodes = dict(ends)
    unused_ids = itertools.count(max(ends, default=0) + 1)
    for id_, cable in cables.items():
        if cable.parent in ends:
            parent = cable.parent
            *before, last = _cable_points(ends[parent], cable, spheres.get(id_), parent in roots)
            for point in before:
                extra = next(unused_ids)
                nodes[extra] = point._replace(parent=parent)
                parent = extra
            nodes[id_] = last._replace(parent=parent)
    if swellings := len(spheres) - len(roots):
        mended.append(
            f"it is read as NeuronC's, and {swellings} spheres on its cables become swellings of the same area"
        )
    return nodes


def _cables_and_spheres(text: str) -> tuple[PointsById, PointsById]:
    """Return the lines that are cables and those that are spheres, each by the id of its node."""
    cables: PointsById = {}
    spheres: PointsById = {}
    for line, cells in rows_of(text):
        is_heading = not is_number(cells[0]) and not cables and not spheres
        if is_heading:
            continue
        if len(cells) < 6:
            raise LineError(line, f"a node needs 6 values (node, parent, dia, x, y, z), not {len(cells)}")
        id_ = number(cells[0], "id", line)
        parent = number(cells[1], "parent", line)
        x, y, z = (number(cell, column, line) for cell, column in zip(cells[3:6], "xyz", strict=True))
        radius = number(cells[2], "dia", line) / 2 if is_number(cells[2]) else 0.0  # or a variable of the model
        region = cells[6].upper() if len(cells) > 6 else ""
        type_ = next((type_ for name, type_ in _REGIONS.items() if region.startswith(name)), UNDEFINED_TYPE)
        add(spheres if id_ == parent else cables, id_, TracedPoint((x, y, z), radius, type_, parent, line))
    return cables, spheres


def _cable_points(
    start: TracedPoint, cable: TracedPoint, sphere: TracedPoint | None, from_soma: bool
) -> list[TracedPoint]:
    """Return a cable as points. A sphere at its end widens its last stretch by the sphere's own area."""
    points = [] if from_soma else [cable._replace(position=start.position)]
    length = math.dist(start.position, cable.position)
    room = length - start.radius if from_soma else length
    if sphere is None or min(room, sphere.radius, cable.radius) <= 0:
        return [*points, cable]
    last = min(2 * sphere.radius, room / 2)
    x, y, z = np.add(cable.position, np.subtract(start.position, cable.position) * last / length).tolist()
    wide = cable._replace(radius=cable.radius + 2 * sphere.radius**2 / last)
    return [*points, cable._replace(position=(x, y, z)), wide._replace(position=(x, y, z)), wide]
