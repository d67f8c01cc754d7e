"""Joining traced points into one tree that starts at the soma."""

import hashlib
import math

import numpy as np

from .points import LineError, Nodes, lines_named
from .tracing import SOMA_TYPE, Node

Neighbours = dict[int, list[int]]
Parents = dict[int, int | None]  # in the order of a walk, so each point comes after its parent

_CLEARLY = 2  # times larger, for one piece or soma to be the cell's and the others stray


def links_of(nodes: Nodes) -> tuple[Neighbours, list[Parents]]:
    """Each point's neighbours, and the pieces that they make. Tools mark a root with -1, with 0 or with its own id."""
    roots = [id_ for id_, node in nodes.items() if node.parent == id_ or node.parent not in nodes]
    for id_ in roots if len(roots) > 1 else ():
        if (node := nodes[id_]).parent > 0 and node.parent != id_:
            raise LineError(node.line, f"parent {node.parent} is not in the file. Join the point to the cell")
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
    """Each point that can be reached from `start`, depth first, with the point before it."""
    parents: Parents = {}
    waiting: list[tuple[int, int | None]] = [(start, None)]
    while waiting:
        id_, parent = waiting.pop()
        parents[id_] = parent
        waiting.extend((each, id_) for each in reversed(neighbours[id_]) if each != parent)
    return parents


def _loop(nodes: Nodes, id_: int) -> LineError:
    """The error for a point whose parents never lead to the root, placed on the loop itself."""
    seen = set()
    while id_ not in seen:
        seen.add(id_)
        id_ = nodes[id_].parent
    return LineError(nodes[id_].line, f"point {id_} is its own ancestor. Break the loop; the root alone has parent -1")


def one_piece(
    nodes: Nodes, neighbours: Neighbours, pieces: list[Parents], root: int | None, mended: list[str]
) -> Parents:
    """The piece that is the cell, with those that touch it joined on."""
    if len(pieces) == 1:
        return pieces[0]
    somatic = [piece for piece in pieces if any(nodes[id_].type == SOMA_TYPE for id_ in piece)]
    ranked = [piece for piece in pieces if root in piece] or sorted(somatic or pieces, key=len, reverse=True)
    start = next(iter(ranked[0]))
    joined = _join(nodes, neighbours, pieces, ranked[0])
    cell = walk(start, neighbours)
    rival = next((piece for piece in ranked[1:] if next(iter(piece)) not in cell), {})
    largest = max((piece for piece in pieces if next(iter(piece)) not in cell), key=len, default={})
    rival = largest if root is None and len(largest) > len(cell) else rival
    if _CLEARLY * len(rival) > len(cell):
        other = next(iter(rival))
        fault = f"a second piece, of {len(rival)} points, beside that of {len(cell)} on line {nodes[start].line}"
        raise LineError(nodes[other].line, f"{fault}. Choose one by its soma, as in --root {start} or --root {other}")
    if lines := [nodes[id_].line for id_ in joined if id_ in cell]:
        mended.append(f"{lines_named(lines)}: a piece with no parent is joined to the point that it touches")
    if stray := [nodes[first].line for piece in pieces if (first := next(iter(piece))) not in cell]:
        kept = "the largest piece" if root is None and not somatic else "the piece with the soma"
        lost = f"{len(nodes) - len(cell)} of {len(nodes)} points"
        mended.append(f"{lines_named(stray)}: a stray piece is left out, {lost} in all, and {kept} is kept")
    return cell


def _join(nodes: Nodes, neighbours: Neighbours, pieces: list[Parents], cell: Parents) -> list[int]:
    """Link each root to a point of another piece that it lies within, since some tracers save each path apart."""
    from scipy.spatial import KDTree

    ids, piece_of = list(nodes), {id_: at for at, piece in enumerate(pieces) for id_ in piece}
    somas = [id_ for id_ in cell if nodes[id_].type == SOMA_TYPE]
    # A neurite that was saved apart starts a little way outside the soma, which may be a mere outline.
    centre = np.mean([nodes[id_].position for id_ in somas or cell], axis=0)
    around = 1.5 * max((math.dist(nodes[id_].position, centre) + nodes[id_].radius for id_ in somas), default=-1)
    finder, merged, joined = KDTree([node.position for node in nodes.values()]), list(range(len(pieces))), []

    def group(id_: int) -> int:
        at = piece_of[id_]
        while merged[at] != at:
            merged[at] = merged[merged[at]]
            at = merged[at]
        return at

    for root in (next(iter(piece)) for piece in pieces if piece is not cell):
        here = nodes[root]
        near = [ids[at] for at in finder.query(here.position, k=min(8, len(ids)))[1]]
        own = max(here.radius, 0) * (here.type != SOMA_TYPE)
        touched = [
            id_ for id_ in near if math.dist(here.position, nodes[id_].position) <= own + max(nodes[id_].radius, 0)
        ]
        touched += somas[:1] * (math.dist(here.position, centre) <= around)
        if (other := next((id_ for id_ in touched if group(id_) != group(root)), None)) is not None:
            merged[group(root)] = group(other)
            neighbours[root].append(other)
            neighbours[other].append(root)
            joined.append(root)
    return joined


def find_soma(nodes: Nodes, cell: Parents, root: int | None, mended: list[str]) -> int:
    """The soma's first point. Afterward the soma alone has its type."""
    somas: dict[int, list[int]] = {}  # each stretch of soma points, under its first
    first_of: dict[int | None, int] = {}
    for id_ in (id_ for id_ in cell if nodes[id_].type == SOMA_TYPE):
        first_of[id_] = first_of.get(cell[id_], id_)
        somas.setdefault(first_of[id_], []).append(id_)
    forked = len(set(cell.values())) < len(cell) - 1
    if len(first_of) == len(cell) > 7 and forked:  # the type that some tracers give to everything
        mended.append("every point has the soma's type, 1, so the types are passed over")
        nodes |= {id_: nodes[id_]._replace(type=0) for id_ in cell}
        somas, first_of = {}, {}
    if root is not None:
        soma = first_of.get(root, root)
    elif not somas:
        soma = _untyped_soma(nodes, cell, mended)
    else:
        widths = {first: max(nodes[id_].radius for id_ in each) for first, each in somas.items()}
        soma, *others = sorted(somas, key=lambda first: -widths[first])
        if others and _CLEARLY * widths[others[0]] > widths[soma]:
            fault = f"a second soma, apart from the one on line {nodes[soma].line}"
            raise LineError(nodes[others[0]].line, f"{fault}. Choose one, as in --root {soma}")
    if stray := [id_ for first, each in somas.items() if first != soma for id_ in each]:
        lines = lines_named([nodes[id_].line for id_ in stray])
        mended.append(f"{lines}: a point of type 1 away from the soma, point {soma}, is taken as neurite")
        nodes |= {id_: nodes[id_]._replace(type=0) for id_ in stray}
    nodes[soma] = nodes[soma]._replace(type=SOMA_TYPE)
    return soma


def _untyped_soma(nodes: Nodes, cell: Parents, mended: list[str]) -> int:
    """The root, unless it is a thin tip and another point is far thicker."""
    root, thickest = next(iter(cell)), max(cell, key=lambda id_: (nodes[id_].radius, nodes[id_].position))
    tip = list(cell.values()).count(root) == 1
    soma = thickest if tip and nodes[thickest].radius > 3 * nodes[root].radius > 0 else root
    which = "the root" if soma == root else "the thickest"
    other = (
        f", such as the thickest, --root {thickest}" if nodes[thickest].radius > nodes[soma].radius else " with --root"
    )
    mended.append(
        f"no point has the soma's type, 1, so {which}, point {soma}, is taken as the soma. Choose another{other}"
    )
    return soma


def ordered(nodes: Nodes, neighbours: Neighbours, soma: int) -> list[Node]:
    """The points from the soma outward, in an order that their geometry alone decides."""
    parents = walk(soma, neighbours)
    keys: dict[int | None, tuple] = {None: ()}
    for id_ in reversed(parents):
        neighbours[id_] = sorted((n for n in neighbours[id_] if n != parents[id_]), key=keys.__getitem__)
        # The digest of what lies beyond orders points that are alike in everything else.
        beyond = hashlib.sha256(repr([keys[child] for child in neighbours[id_]]).encode()).digest()
        keys[id_] = (nodes[id_][:3], beyond)
    order = sorted(walk(soma, neighbours), key=lambda id_: nodes[id_].type != SOMA_TYPE)
    index = {id_: place for place, id_ in enumerate(order)} | {None: -1}
    return [nodes[id_]._replace(parent=index[parents[id_]]) for id_ in order]
