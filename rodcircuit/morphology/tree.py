"""Joining traced points into one tree that starts at the soma."""

import hashlib
import math

import numpy as np

from .points import LineError, PointsById, lines_named
from .tracing import SOMA_TYPE, UNDEFINED_TYPE, TracedPoint

Neighbours = dict[int, list[int]]
Parents = dict[int, int | None]  # in the order of a walk, so each point comes after its parent

_CLEARLY = 2  # how many times larger one piece or soma must be, for it to be the cell's and the others stray


def first_point(piece: Parents) -> int:
    """Return the id of the point from which a piece was walked."""
    return next(iter(piece))


def links_of(nodes: PointsById) -> tuple[Neighbours, list[Parents]]:
    """Return each point's neighbours, and the connected pieces that they make.

    Tools mark a root with the parent -1, with 0 or with its own id.
    """
    roots = [id_ for id_, node in nodes.items() if node.parent == id_ or node.parent not in nodes]
    orphans = [nodes[id_] for id_ in roots if nodes[id_].parent > 0 and nodes[id_].parent != id_]
    if orphans and len(roots) > 1:
        raise LineError(orphans[0].line, f"parent {orphans[0].parent} is not in the file. Join the point to the cell")
    neighbours: Neighbours = {id_: [] for id_ in nodes}
    for id_, node in nodes.items():
        if node.parent != id_ and node.parent in nodes:
            neighbours[id_].append(node.parent)
            neighbours[node.parent].append(id_)
    pieces = [walk(root, neighbours) for root in roots]
    if lost := nodes.keys() - {id_ for piece in pieces for id_ in piece}:
        raise _loop(nodes, next(id_ for id_ in nodes if id_ in lost))
    return neighbours, pieces


def walk(start: int, neighbours: Neighbours) -> Parents:
    """Return each point that can be reached from `start`, depth first, with the point before it."""
    parents: Parents = {}
    waiting: list[tuple[int, int | None]] = [(start, None)]
    while waiting:
        id_, parent = waiting.pop()
        parents[id_] = parent
        waiting.extend((each, id_) for each in reversed(neighbours[id_]) if each != parent)
    return parents


def _loop(nodes: PointsById, id_: int) -> LineError:
    """Return the error for a point whose parents never lead to a root. It names a point on the loop itself."""
    seen = set()
    while id_ not in seen:
        seen.add(id_)
        id_ = nodes[id_].parent
    return LineError(nodes[id_].line, f"point {id_} is its own ancestor. Break the loop; the root alone has parent -1")


def one_piece(
    nodes: PointsById, neighbours: Neighbours, pieces: list[Parents], root: int | None, mended: list[str]
) -> Parents:
    """Return the piece that is the cell, with those that touch it joined on.

    It is the piece with the user's `root`, or else the largest that has a soma, or else the largest.
    """
    if len(pieces) == 1:
        return pieces[0]
    with_root = [piece for piece in pieces if root in piece]
    with_soma = [piece for piece in pieces if any(nodes[id_].type == SOMA_TYPE for id_ in piece)]
    chosen, *runners_up = with_root or sorted(with_soma or pieces, key=len, reverse=True)
    joined = _join(nodes, neighbours, pieces, chosen)
    cell = walk(first_point(chosen), neighbours)
    strays = [piece for piece in pieces if first_point(piece) not in cell]

    rival = next((piece for piece in runners_up if first_point(piece) not in cell), {})
    largest = max(strays, key=len, default={})
    if root is None and len(largest) > len(cell):
        rival = largest
    if _CLEARLY * len(rival) > len(cell):
        raise _two_cells(nodes, cell, rival)

    if lines := [nodes[id_].line for id_ in joined if id_ in cell]:
        mended.append(f"{lines_named(lines)}: a piece with no parent is joined to the point that it touches")
    if strays:
        lines = [nodes[first_point(piece)].line for piece in strays]
        kept = "the largest piece" if root is None and not with_soma else "the piece with the soma"
        lost = f"{len(nodes) - len(cell)} of {len(nodes)} points"
        mended.append(f"{lines_named(lines)}: a stray piece is left out, {lost} in all, and {kept} is kept")
    return cell


def _two_cells(nodes: PointsById, cell: Parents, rival: Parents) -> LineError:
    """Return the error for two pieces of which either could be the cell."""
    start = first_point(cell)
    other = first_point(rival)
    fault = f"a second piece, of {len(rival)} points, beside that of {len(cell)} on line {nodes[start].line}"
    return LineError(nodes[other].line, f"{fault}. Choose one by its soma, as in --root {start} or --root {other}")


def _join(nodes: PointsById, neighbours: Neighbours, pieces: list[Parents], cell: Parents) -> list[int]:
    """Link each root to a point of another piece that it touches, and return the roots that were linked.

    Some tracers save each path as a piece of its own.
    """
    from scipy.spatial import KDTree

    somas = [id_ for id_ in cell if nodes[id_].type == SOMA_TYPE]
    # A neurite that was saved apart starts a little way outside the soma, which may be a mere outline.
    centre = np.mean([nodes[id_].position for id_ in somas or cell], axis=0)
    soma_reach = 1.5 * max((math.dist(nodes[id_].position, centre) + nodes[id_].radius for id_ in somas), default=-1)
    ids = list(nodes)
    finder = KDTree([node.position for node in nodes.values()])
    merger = _Merger(pieces)
    joined = []
    for root in (first_point(piece) for piece in pieces if piece is not cell):
        here = nodes[root]
        _, nearest = finder.query(here.position, k=min(8, len(ids)))
        touched = [ids[index] for index in nearest if _touches(here, nodes[ids[index]])]
        if math.dist(here.position, centre) <= soma_reach:
            touched += somas[:1]
        other = next((id_ for id_ in touched if not merger.are_joined(id_, root)), None)
        if other is not None:
            merger.join(root, other)
            neighbours[root].append(other)
            neighbours[other].append(root)
            joined.append(root)
    return joined


def _touches(root: TracedPoint, other: TracedPoint) -> bool:
    """Return whether the root of a piece touches another point. The width of a root that is soma does not count."""
    own_radius = 0 if root.type == SOMA_TYPE else max(root.radius, 0)
    return math.dist(root.position, other.position) <= own_radius + max(other.radius, 0)


class _Merger:
    """Keeps track of which pieces have been joined, so that no further link closes a loop."""

    def __init__(self, pieces: list[Parents]) -> None:
        self._piece_of = {id_: index for index, piece in enumerate(pieces) for id_ in piece}
        self._merged_into = list(range(len(pieces)))

    def are_joined(self, one: int, other: int) -> bool:
        """Return whether the points with these ids are connected already."""
        return self._group_of(one) == self._group_of(other)

    def join(self, one: int, other: int) -> None:
        """Note that the points with these ids are now connected."""
        self._merged_into[self._group_of(one)] = self._group_of(other)

    def _group_of(self, id_: int) -> int:
        """Return the piece that stands for all that a point is connected to."""
        merged_into = self._merged_into
        piece = self._piece_of[id_]
        while merged_into[piece] != piece:
            merged_into[piece] = merged_into[merged_into[piece]]  # which shortens the next search
            piece = merged_into[piece]
        return piece


def find_soma(nodes: PointsById, cell: Parents, root: int | None, mended: list[str]) -> int:
    """Return the id of the soma's first point. Afterward the soma alone has the soma's type."""
    _ignore_blanket_type(nodes, cell, mended)
    somas = _soma_stretches(nodes, cell)
    if root is not None:
        soma = next((first for first, ids in somas.items() if root in ids), root)
    elif somas:
        soma = _widest_soma(nodes, somas)
    else:
        soma = _untyped_soma(nodes, cell, mended)
    if stray := [id_ for first, ids in somas.items() if first != soma for id_ in ids]:
        lines = lines_named([nodes[id_].line for id_ in stray])
        mended.append(f"{lines}: a point of type 1 away from the soma, point {soma}, is taken as neurite")
        nodes |= {id_: nodes[id_]._replace(type=UNDEFINED_TYPE) for id_ in stray}
    nodes[soma] = nodes[soma]._replace(type=SOMA_TYPE)
    return soma


def _ignore_blanket_type(nodes: PointsById, cell: Parents, mended: list[str]) -> None:
    """Clear the types if a whole branching cell has the soma's, which some tracers give to everything."""
    is_forked = len(set(cell.values())) < len(cell) - 1
    if len(cell) > 7 and is_forked and all(nodes[id_].type == SOMA_TYPE for id_ in cell):
        mended.append("every point has the soma's type, 1, so the types are passed over")
        nodes |= {id_: nodes[id_]._replace(type=UNDEFINED_TYPE) for id_ in cell}


def _soma_stretches(nodes: PointsById, cell: Parents) -> dict[int, list[int]]:
    """Return the ids in each connected stretch of soma points, under the id of its first."""
    stretches: dict[int, list[int]] = {}
    first_of: dict[int | None, int] = {}
    for id_, parent in cell.items():
        if nodes[id_].type == SOMA_TYPE:
            first_of[id_] = first_of.get(parent, id_)
            stretches.setdefault(first_of[id_], []).append(id_)
    return stretches


def _widest_soma(nodes: PointsById, somas: dict[int, list[int]]) -> int:
    """Return the first point of the widest stretch of soma, and refuse a second that is nearly as wide."""
    widths = {first: max(nodes[id_].radius for id_ in ids) for first, ids in somas.items()}
    soma, *others = sorted(somas, key=lambda first: -widths[first])
    if others and _CLEARLY * widths[others[0]] > widths[soma]:
        fault = f"a second soma, apart from the one on line {nodes[soma].line}"
        raise LineError(nodes[others[0]].line, f"{fault}. Choose one, as in --root {soma}")
    return soma


def _untyped_soma(nodes: PointsById, cell: Parents, mended: list[str]) -> int:
    """Choose a soma where no point has its type: the root, unless that is a thin tip and another is far thicker."""
    root = first_point(cell)
    thickest = max(cell, key=lambda id_: (nodes[id_].radius, nodes[id_].position))
    root_is_tip = list(cell.values()).count(root) == 1
    soma = thickest if root_is_tip and nodes[thickest].radius > 3 * nodes[root].radius > 0 else root
    which = "the root" if soma == root else "the thickest"
    if nodes[thickest].radius > nodes[soma].radius:
        fix = f"Choose another, such as the thickest, --root {thickest}"
    else:
        fix = "Choose another with --root"
    mended.append(f"no point has the soma's type, 1, so {which}, point {soma}, is taken as the soma. {fix}")
    return soma


def ordered(nodes: PointsById, neighbours: Neighbours, soma: int) -> list[TracedPoint]:
    """Return the points from the soma outward, in an order that their geometry alone decides."""
    parents = walk(soma, neighbours)
    sort_keys: dict[int, tuple] = {}
    for id_ in reversed(parents):
        children = [each for each in neighbours[id_] if each != parents[id_]]
        neighbours[id_] = sorted(children, key=sort_keys.__getitem__)
        # The digest of what lies beyond orders points that are alike in everything else.
        beyond = hashlib.sha256(repr([sort_keys[child] for child in neighbours[id_]]).encode()).digest()
        node = nodes[id_]
        sort_keys[id_] = ((node.position, node.radius, node.type), beyond)
    soma_first = sorted(walk(soma, neighbours), key=lambda id_: nodes[id_].type != SOMA_TYPE)
    index_of = {id_: index for index, id_ in enumerate(soma_first)} | {None: -1}
    return [nodes[id_]._replace(parent=index_of[parents[id_]]) for id_ in soma_first]
