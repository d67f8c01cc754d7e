"""Reading a reconstructed cell, from SWC or NeuronC's layout, and writing it as clean SWC."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..errors import InputError, ReadingWarning
from ..files import PathLike, as_path, read_text
from ..units import Value, in_unit, scalar
from .doubts import check_size, doubts_of
from .mending import Scale, fill_radii, longest_neurite, mark_axon, scaled, stated_scale
from .neuronc import is_neuronc, neuronc_nodes
from .points import COLUMNS, LineError, Nodes, swc_nodes
from .shape import Morphology
from .tracing import SOMA_TYPE, Node, branches_of, soma_of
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
    """The cell in an SWC or NeuronC file, for `bipolar.morphology`. Whatever is mended gives a warning.

    `scale` is the size of the file's unit, such as "8nm" or a plain number of µm, or one for each of x, y and z.
    `root` is the id of the point that is the soma. `diameter` is for neurites that have no radii, and
    `soma_diameter` replaces the soma with a sphere. `axon` is the id of the axon's first point, or several, or
    "longest" for the neurite that reaches farthest. All other neurites are then dendrites.
    """
    options = _Options(
        None if scale is None else _scale(scale),
        None if root is None else _id(root, "root"),
        None if diameter is None else _microns(diameter, "diameter", 0.002, 200),
        None if soma_diameter is None else _microns(soma_diameter, "soma_diameter", 1, 100),
        axon if axon is None or (isinstance(axon, str) and axon == "longest") else _ids(axon),
    )
    return _parse(read_text(path, MAX_BYTES), as_path(path).name, options)


read_swc = read_tracing


def parse_swc(text: str, name: str = "") -> Morphology:
    """The cell in an SWC text. It does not depend on the ids, nor on the order of the lines."""
    return _parse(text, name, _Options())


def _microns(value: Value, name: str, low: float, high: float) -> float:
    return in_unit(scalar(value, "um", name, low / 1e6, high / 1e6), "um")


def _scale(scale: Value) -> Scale:
    given = scale.split(",") if isinstance(scale, str) else list(scale) if np.ndim(np.array(scale, object)) else [scale]
    if len(given) not in (1, 3):
        raise InputError(f"scale is {scale!r:.60}. Give one size, as in 0.125um, or three: for x, y and z.")
    plain = [isinstance(each, str | int | float) and re.fullmatch(r"[-+\d.e ]+", str(each)) for each in given]
    sizes = [
        _microns(f"{each} um" if bare else each, "scale", 1e-6, 1e6) for each, bare in zip(given, plain, strict=True)
    ]
    x, y, z = sizes * (3 // len(sizes))
    return x, y, z


def _id(value: object, name: str) -> int:
    if not re.fullmatch(r" *-?[0-9]{1,20} *", str(value)):
        raise InputError(f"{name} is {value!r:.40}. Give the id of a point" + ", or 'longest'" * (name == "axon") + ".")
    return int(str(value))


def _ids(axon: Value) -> list[int]:
    return [
        _id(each, "axon") for each in (axon.split(",") if isinstance(axon, str) else np.ravel(np.array(axon, object)))
    ]


def _parse(text: str, name: str, options: _Options) -> Morphology:
    source = name or "the SWC text"
    for pattern, what in _OTHER_FORMATS.items():
        if re.search(pattern, text[:5000]):
            raise InputError(f"{source} is {what}, which rodcircuit does not read. Export the cell to a new SWC file.")
    mended: list[str] = []
    try:
        nodes = (neuronc_nodes if is_neuronc(text) else swc_nodes)(text, mended)
        if not nodes:
            raise InputError(f"{source} has no points. Each needs a line of {', '.join(COLUMNS)}.")
        if options.root is not None and options.root not in nodes:
            raise InputError(f"{source} has no point {options.root}. Give the id of the soma's point as root.")
        tree, longest = _tree(scaled(nodes, options.scale or stated_scale(text, nodes, mended)), options, mended)
        soma, filling = soma_of(tree)
        check_size(tree, soma)
    except LineError as error:
        line, problem = error.args
        raise InputError(f"{source}, line {line}: {_with_hint(problem)}.") from None
    cell = Morphology(soma.centre, 2 * soma.radius, branches_of(tree, filling), _text(tree), name, tuple(mended))
    cell = replace(cell, doubts=doubts_of(cell, {node.type for node in tree}, longest))
    for remark in (*cell.mended, *cell.doubts):
        warnings.warn(
            f"{source}{',' if remark.startswith('line') else ':'} {_with_hint(remark)}.", ReadingWarning, stacklevel=3
        )
    return cell


def _with_hint(message: str) -> str:
    """A cell may be read for a circuit, where the flags that a message names are not at hand."""
    return message + " (in 'rodcircuit cell', or as an argument of morphology.read_tracing)" * (" --" in message)


def _tree(nodes: Nodes, options: _Options, mended: list[str]) -> tuple[list[Node], int | None]:
    """The mended points from the soma outward, and the id at which the longest neurite starts."""
    neighbours, pieces = links_of(nodes)
    soma = find_soma(nodes, one_piece(nodes, neighbours, pieces, options.root, mended), options.root, mended)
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


def _text(tree: list[Node]) -> str:
    rows = ((id_, node.type, *node.position, node.radius, node.parent + 1 or -1) for id_, node in enumerate(tree, 1))
    return "".join(" ".join(map(repr, row)) + "\n" for row in rows)
