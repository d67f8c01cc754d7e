"""Reading a reconstructed cell from SWC: one point a line, as id, type, x, y, z, radius and parent."""

import hashlib
import math
import re
import warnings
from decimal import Decimal
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..files import PathLike, read_text
from .shape import Morphology
from .tracing import KINDS, SOMA_TYPE, Node, Sphere, branches_of, soma_of

COLUMNS = ("id", "type", "x", "y", "z", "radius", "parent")
MAX_BYTES = 64 * 2**20
MAX_POINTS = 200_000

# In µm. Wide enough for any retinal neuron, and narrow enough to catch a file in nm, mm or m.
SOMA_DIAMETERS = (1.0, 100.0)
RADII = (0.001, 100.0)
MAX_REACH = 10_000.0

_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d{1,3})?", re.ASCII)
_UNITS = "SWC is in µm: convert a file that is in nm, mm or voxels"


class _LineError(Exception):
    """A line number, and what is wrong on that line."""


def read_swc(path: PathLike) -> Morphology:
    """The cell in an SWC file, whose positions and radii are in µm."""
    return parse_swc(read_text(path, MAX_BYTES), Path(path).name)


def parse_swc(text: str, name: str = "") -> Morphology:
    """The cell in an SWC text. It does not depend on the ids, nor on the order of the lines."""
    source = name or "the SWC text"
    try:
        nodes = _nodes(text)
        if not nodes:
            raise InputError(f"{source} has no points. Each needs a line of {', '.join(COLUMNS)}.")
        tree = _tree(nodes)
        soma, filling = soma_of(tree)
        _check_size(tree, soma)
    except _LineError as error:
        line, problem = error.args
        raise InputError(f"{source}, line {line}: {problem}.") from None
    if tree[-1].type != SOMA_TYPE and not any(node.type in KINDS for node in tree):
        warnings.warn(
            f"{source} marks no axon or dendrite, so rods may sit on any tip. Give the axon type 2.",
            stacklevel=2,
        )
    return Morphology(soma.centre, 2 * soma.radius, branches_of(tree, filling), _text(tree), name)


def _nodes(text: str) -> dict[int, Node]:
    """The points by id. Here `parent` is still an id."""
    nodes: dict[int, Node] = {}
    for line, content in enumerate(re.split(r"\r\n?|\n", text.lstrip("\ufeff")), start=1):
        cells = _cells(content)
        if not cells or (not nodes and [cell.lower() for cell in cells[2:5]] == ["x", "y", "z"]):
            continue
        if len(cells) < len(COLUMNS):
            raise _LineError(
                line,
                f"a point needs 7 values ({', '.join(COLUMNS)}), not {len(cells)}. Start a comment with #",
            )
        id_, type_, x, y, z, radius, parent = map(_number, cells, COLUMNS, [line] * len(COLUMNS))
        if id_ in nodes:
            raise _LineError(line, f"id {id_} is on line {nodes[id_].line} too. Give each point its own id")
        if len(nodes) == MAX_POINTS:
            raise _LineError(line, f"there are more than {MAX_POINTS} points. Resample the tracing")
        nodes[id_] = Node((x, y, z), radius, type_, parent, line)
    return nodes


def _cells(line: str) -> list[str]:
    """The values on a line, parted by semicolons, commas or blanks. Any other comma is a decimal one."""
    line = line.replace('"', " ").replace("−", "-").partition("#")[0].strip()
    if not line.strip(",; \t"):  # a spreadsheet's empty row too
        return []
    if ";" in line:
        return [cell.strip().replace(",", ".") for cell in line.split(";")]
    if re.match(r"[^\s,]*\s*,", line):
        return [cell.strip() for cell in line.split(",")]
    return line.replace(",", ".").split()


def _number(cell: str, column: str, line: int) -> Any:
    if len(cell) > 100 or not _NUMBER.fullmatch(cell) or not abs(float(cell)) < 1e20:
        raise _LineError(line, f"{column} is {cell[:30]!r}. Give a number, or start a comment with #")
    if column not in ("id", "type", "parent"):
        return float(cell) + 0.0  # -0.0 becomes 0.0
    if Decimal(cell) != int(Decimal(cell)):
        raise _LineError(line, f"{column} is {cell}. Give a whole number, in the order {', '.join(COLUMNS)}")
    return int(Decimal(cell))  # 64-bit ids lose digits as floats


def _tree(nodes: dict[int, Node]) -> list[Node]:
    """The points from the soma outward, in an order that their geometry alone decides."""
    neighbours: dict[int, list[int]] = {id_: [] for id_ in nodes}
    root = _root(nodes)
    for id_, node in nodes.items():
        if id_ != root:
            neighbours[id_].append(node.parent)
            neighbours[node.parent].append(id_)
    from_root = _walk(root, neighbours)
    if len(from_root) < len(nodes):
        raise _loop(nodes, next(id_ for id_ in nodes if id_ not in from_root))
    soma = next((id_ for id_ in from_root if nodes[id_].type == SOMA_TYPE), None)
    if soma is None:
        raise _LineError(nodes[root].line, "neither the root nor any other point is soma. Give the soma type 1")

    parents = _walk(soma, neighbours)
    keys: dict[int | None, tuple] = {None: ()}
    for id_ in reversed(parents):
        neighbours[id_] = sorted((n for n in neighbours[id_] if n != parents[id_]), key=keys.__getitem__)
        # The digest of what lies beyond orders points that are alike in everything else.
        beyond = hashlib.sha256(repr([keys[child] for child in neighbours[id_]]).encode()).digest()
        keys[id_] = (nodes[id_][:3], beyond)
    order = sorted(_walk(soma, neighbours), key=lambda id_: nodes[id_].type != SOMA_TYPE)
    index = {id_: place for place, id_ in enumerate(order)} | {None: -1}
    tree = [nodes[id_]._replace(parent=index[parents[id_]]) for id_ in order]
    for node in tree[1:]:
        if node.type == SOMA_TYPE and tree[node.parent].type != SOMA_TYPE:
            raise _LineError(
                node.line,
                f"a second soma, apart from the one on line {tree[0].line}. Give type 1 to one soma only",
            )
    return tree


def _root(nodes: dict[int, Node]) -> int:
    """The one point with no parent, which tools mark with -1, with 0 or with its own id."""
    roots = []
    for id_, node in nodes.items():
        if node.parent == id_ or (node.parent <= 0 and node.parent not in nodes):
            roots.append(id_)
        elif node.parent not in nodes:
            raise _LineError(node.line, f"parent {node.parent} is not in the file. Join the point to the cell")
    if not roots:
        raise _loop(nodes, next(iter(nodes)))
    if len(roots) > 1:
        first, second = (nodes[root].line for root in roots[:2])
        raise _LineError(
            second,
            f"a second root, after line {first}. Join the {len(roots)} pieces into one tree, or keep one",
        )
    return roots[0]


def _walk(start: int, neighbours: dict[int, list[int]]) -> dict[int, int | None]:
    """Each point that can be reached from `start`, depth first, with the point before it."""
    parents: dict[int, int | None] = {}
    waiting: list[tuple[int, int | None]] = [(start, None)]
    while waiting:
        id_, parent = waiting.pop()
        parents[id_] = parent
        waiting.extend((each, id_) for each in reversed(neighbours[id_]) if each != parent)
    return parents


def _loop(nodes: dict[int, Node], id_: int) -> _LineError:
    """The error for a point whose parents never lead to the root, placed on the loop itself."""
    seen = set()
    while id_ not in seen:
        seen.add(id_)
        id_ = nodes[id_].parent
    return _LineError(nodes[id_].line, f"point {id_} is its own ancestor. Break the loop; the root alone has parent -1")


def _check_size(tree: list[Node], soma: Sphere) -> None:
    if not SOMA_DIAMETERS[0] <= 2 * soma.radius <= SOMA_DIAMETERS[1]:
        limits = "{:g} to {:g}".format(*SOMA_DIAMETERS)
        raise _LineError(
            tree[0].line,
            f"the soma is {2 * soma.radius:.4g} µm wide, not {limits}. Check its radius. {_UNITS}",
        )
    for node in sorted(tree, key=lambda node: node.line):
        if node.radius < 0 or (node.radius == 0 and node.type != SOMA_TYPE):
            raise _LineError(node.line, f"the radius is {node.radius:g}. A cable needs a radius above 0")
        if node.type != SOMA_TYPE and not RADII[0] <= node.radius <= RADII[1]:
            limits = "{:g} to {:g}".format(*RADII)
            raise _LineError(node.line, f"the radius is {node.radius:g} µm, not {limits}. {_UNITS}")
        if (reach := math.dist(node.position, soma.centre)) > MAX_REACH:
            raise _LineError(node.line, f"the point is {reach:.0f} µm from the soma, over {MAX_REACH:g}. {_UNITS}")


def _text(tree: list[Node]) -> str:
    rows = ((id_, node.type, *node.position, node.radius, node.parent + 1 or -1) for id_, node in enumerate(tree, 1))
    return "".join(" ".join(map(repr, row)) + "\n" for row in rows)
