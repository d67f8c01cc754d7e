"""Reading a reconstructed cell, from SWC or NeuronC's layout, and writing it as clean SWC."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError, ReadingWarning
from ..files import PathLike, as_path, read_text
from ..units import Value, in_unit, scalar
from .doubts import check_size, doubts_of
from .mending import Scale, fill_radii, longest_neurite, mark_axon, scaled, stated_scale
from .neuronc import is_neuronc, neuronc_nodes
from .points import COLUMNS, LineError, PointsById, swc_nodes
from .shape import Morphology
from .tracing import SOMA_TYPE, TracedPoint, branches_of, soma_of
from .tree import find_soma, links_of, one_piece, ordered, walk

MAX_BYTES = 64 * 2**20

_OTHER_FORMATS = {
    r"\A\s*<": "XML, such as NeuroML or Neurolucida's",
    r'(?m)^\s*\(\s*(?:"?CellBody|\(Color|ImageCoords|Sections)': "a Neurolucida tracing",
    r"\bpt3dadd\s*\(": "a NEURON program",
}


class _Options(NamedTuple):
    """What the user says of a tracing, in µm."""

    scale: Scale | None = None
    root: int | None = None
    diameter: float | None = None
    soma_diameter: float | None = None
    axon: list[int] | str | None = None


def read_tracing(
    path: PathLike,
    *,
    scale: Value = None,
    root: int | None = None,
    diameter: Value = None,
    soma_diameter: Value = None,
    axon: int | Sequence[int] | str | None = None,
) -> Morphology:
    """Read a traced cell from an SWC or NeuronC file. Whatever has to be mended gives a `ReadingWarning`.

    Parameters
    ----------
    path : str or path
        The file. Its format is told from its content.
    scale : length or three lengths, optional
        The size of the file's unit, such as "8nm" or a plain number of µm, or one size for each of x, y and z.
        By default it is the unit that the file's header states, or else 1 µm.
    root : int, optional
        The id of the point that is the soma. By default the soma is found from the points' types.
    diameter : length, optional
        The diameter of neurites whose points have no radii. By default such a point takes its neighbour's.
    soma_diameter : length, optional
        The diameter of a sphere that replaces the traced soma.
    axon : int, list of int or "longest", optional
        The id of the axon's first point, several such ids, or "longest" for the neurite that reaches farthest.
        All other neurites are then dendrites. By default the points' types say what is axon.

    Returns
    -------
    Morphology
        The cell in µm, which can be given as `bipolar.morphology`.

    Examples
    --------
    >>> from pathlib import Path
    >>> lines = ["1 1 0 0 0 3500 -1", "2 3 0 20000 0 200 1", "3 2 0 -50000 0 400 1"]
    >>> with Path("cell.swc").open("w") as file:
    ...     print(*lines, sep="\\n", file=file)
    >>> read_tracing("cell.swc", scale="1 nm")
    <Morphology: 7 µm soma, 2 branches, 1 dendritic tips>
    """
    options = _Options(
        scale=None if scale is None else _scale(scale),
        root=None if root is None else _id(root, "root"),
        diameter=None if diameter is None else _microns(diameter, "diameter", 0.002, 200),
        soma_diameter=None if soma_diameter is None else _microns(soma_diameter, "soma_diameter", 1, 100),
        axon=None if axon is None else _axon(axon),
    )
    return _parse(read_text(path, MAX_BYTES), as_path(path).name, options)


read_swc = read_tracing


def parse_swc(text: str, name: str = "") -> Morphology:
    """Read a traced cell from an SWC text. The cell depends neither on the ids nor on the order of the lines.

    Parameters
    ----------
    text : str
        A line for each point, with its id, type, x, y, z, radius and parent.
    name : str, optional
        What messages and figures call the cell.

    Returns
    -------
    Morphology
        The cell in µm.

    Examples
    --------
    >>> cell = parse_swc('''
    ... 1 1 0   0 0 3.5 -1
    ... 2 3 0  20 0 0.2  1
    ... 3 2 0 -50 0 0.4  1
    ... ''')
    >>> [branch.kind for branch in cell.branches]
    ['axon', 'dendrite']
    """
    return _parse(text, name, _Options())


def _microns(value: Value, name: str, low: float, high: float) -> float:
    """Return a length in µm, and refuse it outside `low` to `high`, which are in µm too."""
    return in_unit(scalar(value, "um", name, low / 1e6, high / 1e6), "um")


def _scale(scale: Any) -> Scale:
    """Return the size of the file's unit along x, y and z, from one size or three."""
    if isinstance(scale, str):
        given = scale.split(",")
    elif np.ndim(np.array(scale, object)):
        given = list(scale)
    else:
        given = [scale]
    if len(given) not in (1, 3):
        raise InputError(f"scale is {scale!r:.60}. Give one size, as in 0.125um, or three: for x, y and z.")
    sizes = [_size_of_unit(each) for each in given]
    x, y, z = sizes if len(sizes) == 3 else sizes * 3
    return x, y, z


def _size_of_unit(size: Value) -> float:
    """Return one size of a scale in µm, which is what a plain number is taken to be in."""
    if isinstance(size, str | int | float) and re.fullmatch(r"[-+\d.e ]+", str(size)):
        size = f"{size} um"
    return _microns(size, "scale", 1e-6, 1e6)


def _id(value: object, name: str) -> int:
    """Return the id of a point, from a whole number or its text. `name` is what an error message calls it."""
    if not re.fullmatch(r" *-?[0-9]{1,20} *", str(value)):
        wanted = "the id of a point, or 'longest'" if name == "axon" else "the id of a point"
        raise InputError(f"{name} is {value!r:.40}. Give {wanted}.")
    return int(str(value))


def _axon(axon: int | Sequence[int] | str) -> list[int] | str:
    """Return "longest", or else the ids at which the axon starts."""
    if not isinstance(axon, str):
        return [_id(each, "axon") for each in np.ravel(np.array(axon, object))]
    if axon == "longest":
        return axon
    return [_id(each, "axon") for each in axon.split(",")]


def _parse(text: str, name: str, options: _Options) -> Morphology:
    """Return the cell in a text, and warn of all that was mended or is in doubt."""
    source = name or "the SWC text"
    for pattern, what in _OTHER_FORMATS.items():
        if re.search(pattern, text[:5000]):
            raise InputError(f"{source} is {what}, which rodcircuit does not read. Export the cell to a new SWC file.")
    mended: list[str] = []
    try:
        nodes = neuronc_nodes(text, mended) if is_neuronc(text) else swc_nodes(text, mended)
        if not nodes:
            raise InputError(f"{source} has no points. Each needs a line of {', '.join(COLUMNS)}.")
        if options.root is not None and options.root not in nodes:
            raise InputError(f"{source} has no point {options.root}. Give the id of the soma's point as root.")
        scale = options.scale or stated_scale(text, nodes, mended)
        tree, longest = _tree(scaled(nodes, scale), options, mended)
        soma, filling = soma_of(tree)
        check_size(tree, soma)
    except LineError as error:
        line, problem = error.args
        raise InputError(f"{source}, line {line}: {_with_hint(problem)}.") from None
    cell = Morphology(soma.centre, 2 * soma.radius, branches_of(tree, filling), _swc_text(tree), name, tuple(mended))
    cell = replace(cell, doubts=doubts_of(cell, {node.type for node in tree}, longest))
    for remark in (*cell.mended, *cell.doubts):
        separator = "," if remark.startswith("line") else ":"
        warnings.warn(f"{source}{separator} {_with_hint(remark)}.", ReadingWarning, stacklevel=3)
    return cell


def _with_hint(message: str) -> str:
    """Add where to give any flag that a message names, since a cell may be read by a command that lacks it."""
    if " --" in message:
        return f"{message} (in 'rodcircuit cell', or as an argument of morphology.read_tracing)"
    return message


def _tree(nodes: PointsById, options: _Options, mended: list[str]) -> tuple[list[TracedPoint], int | None]:
    """Return the mended points from the soma outward, and the id at which the longest neurite starts."""
    neighbours, pieces = links_of(nodes)
    piece = one_piece(nodes, neighbours, pieces, options.root, mended)
    soma = find_soma(nodes, piece, options.root, mended)
    cell = walk(soma, neighbours)
    somas = [id_ for id_ in cell if nodes[id_].type == SOMA_TYPE]
    nodes |= {id_: nodes[id_]._replace(radius=0.0) for id_ in somas if nodes[id_].radius < 0}
    fill_radii(nodes, cell, options.diameter, mended)
    longest = longest_neurite(nodes, cell)
    if isinstance(options.axon, list):
        mark_axon(nodes, cell, options.axon)
    elif options.axon and longest is not None:
        mark_axon(nodes, cell, [longest])
    if options.soma_diameter is not None:
        x, y, z = np.mean([nodes[id_].position for id_ in somas], axis=0).tolist()
        nodes |= {id_: nodes[id_]._replace(position=(x, y, z), radius=options.soma_diameter / 2) for id_ in somas}
    return ordered(nodes, neighbours, soma), longest


def _swc_text(tree: list[TracedPoint]) -> str:
    """Return a tree as SWC, whose ids count from 1 and whose root has the parent -1."""
    lines = []
    for id_, node in enumerate(tree, start=1):
        parent = node.parent + 1 if node.parent >= 0 else -1
        row = (id_, node.type, *node.position, node.radius, parent)
        lines.append(" ".join(map(repr, row)) + "\n")
    return "".join(lines)
