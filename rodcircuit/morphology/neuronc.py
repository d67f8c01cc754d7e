"""The points of a cell in NeuronC's layout: node, parent, diameter, x, y, z and region.

A line is a cable of that diameter from the parent to the node. A node that is its own parent is a sphere.
"""

import itertools
import math
import re

import numpy as np

from .points import LineError, Nodes, add, is_number, number, rows_of
from .tracing import SOMA_TYPE, Node

_REGIONS = {"SOMA": SOMA_TYPE, "AXON": 2, "HILLOCK": 2, "HCK": 2, "DEND": 3}
_HEADER = re.compile(r"(?im)^\W*node\W+par\w*\W+dia")


def is_neuronc(text: str) -> bool:
    """Whether the header says so, or the first point has a region's name where SWC has the parent."""
    first = next((cells for _, cells in rows_of(text[:100_000]) if is_number(cells[0])), [])
    named = len(first) > 6 and re.match(rf"(?i){'|'.join(_REGIONS)}|R\d", first[6])
    return bool(named or _HEADER.search(text[:5000]))


def neuronc_nodes(text: str, mended: list[str]) -> Nodes:
    """The points, with one more wherever the diameter steps."""
    cables: Nodes = {}
    spheres: Nodes = {}
    for line, cells in rows_of(text):
        if not is_number(cells[0]) and not cables and not spheres:
            continue
        if len(cells) < 6:
            raise LineError(line, f"a node needs 6 values (node, parent, dia, x, y, z), not {len(cells)}")
        id_, parent = number(cells[0], "id", line), number(cells[1], "parent", line)
        x, y, z = map(number, cells[3:6], "xyz", [line] * 3)
        radius = number(cells[2], "dia", line) / 2 if is_number(cells[2]) else 0.0  # or a variable of the model
        type_ = next((type_ for name, type_ in _REGIONS.items() if "".join(cells[6:7]).upper().startswith(name)), 0)
        add(spheres if id_ == parent else cables, id_, Node((x, y, z), radius, type_, parent, line))
    roots = {id_: node for id_, node in spheres.items() if id_ not in cables}
    if roots:  # then the sphere is the whole soma
        cables |= {id_: node._replace(type=0) for id_, node in cables.items() if node.type == SOMA_TYPE}
    ends = roots | cables
    nodes, spare = dict(ends), itertools.count(max(ends, default=0) + 1)
    for id_, cable in cables.items():
        if cable.parent in ends:
            parent = cable.parent
            *before, last = _stretches(ends[parent], cable, spheres.get(id_), parent in roots)
            for point in before:
                extra = next(spare)
                nodes[extra], parent = point._replace(parent=parent), extra
            nodes[id_] = last._replace(parent=parent)
    if swellings := len(spheres) - len(roots):
        mended.append(
            f"it is read as NeuronC's, and {swellings} spheres on its cables become swellings of the same area"
        )
    return nodes


def _stretches(start: Node, cable: Node, sphere: Node | None, from_soma: bool) -> list[Node]:
    """A cable as points. A sphere at its end widens its last stretch by the sphere's own area."""
    points = [] if from_soma else [cable._replace(position=start.position)]
    length = math.dist(start.position, cable.position)
    room = length - start.radius * from_soma
    if sphere is None or min(room, sphere.radius, cable.radius) <= 0:
        return [*points, cable]
    last = min(2 * sphere.radius, room / 2)
    x, y, z = np.add(cable.position, np.subtract(start.position, cable.position) * last / length).tolist()
    wide = cable._replace(radius=cable.radius + 2 * sphere.radius**2 / last)
    return [*points, cable._replace(position=(x, y, z)), wide._replace(position=(x, y, z)), wide]
