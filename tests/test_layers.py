"""Imports point one way."""

import ast
from importlib.util import resolve_name
from pathlib import Path
from typing import NamedTuple

PACKAGE = Path(__file__).parents[1] / "rodcircuit"
# The package's other single modules come first. A layer may import those on earlier lines, as in docs' layout page.
LAYERS = [
    "drawing",
    "equations morphology recordings",
    "model",
    "parts",
    "circuit",
    "presets engines results",
    "detection quantal traces scheduler",
    "theory responses measuring",
    "studies",
    "measurements",
    "saved plots live fitting protocols starlight",
    "cli",
]
RANK = {name: rank for rank, line in enumerate(LAYERS, 1) for name in line.split()}
CONVENIENCES = {("circuit", "engines"), ("circuit", "presets")}


class Import(NamedTuple):
    """One imported name. Both ends are given as the parts of a dotted path below the package."""

    importer: tuple[str, ...]
    imported: list[str]
    is_late: bool  # it is not at the top level of its module


def imports_for_types(tree):
    """Return the statements under `if TYPE_CHECKING:`, which never run."""
    blocks = [node for node in tree.body if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"]
    return [statement for block in blocks for statement in block.body]


def imports():
    """Yield each name that a module imports from elsewhere in the package."""
    for path in PACKAGE.rglob("*.py"):
        importer = path.relative_to(PACKAGE).with_suffix("").parts
        if importer[0].startswith("__"):
            continue
        package = ".".join(["rodcircuit", *importer[:-1]])
        tree = ast.parse(path.read_text(encoding="utf-8"))
        for_types_only = imports_for_types(tree)
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom) and node.level and node not in for_types_only:
                module = resolve_name("." * node.level + (node.module or ""), package)
                for name in node.names:
                    _, *imported = f"{module}.{name.name}".split(".")
                    yield Import(importer, imported, is_late=node not in tree.body)


def test_every_folder_is_a_layer():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} <= RANK.keys()


def test_a_layer_imports_only_those_before_it_but_for_a_convenience_methods_late_import():
    wrong_way = set()
    for (layer, *_), (other, *_), is_late in imports():
        is_from_below = other != layer and other in RANK and RANK[other] >= RANK.get(layer, 0)
        is_convenience = is_late and (layer, other) in CONVENIENCES
        if is_from_below and not is_convenience:
            wrong_way.add((layer, other))
    assert wrong_way == set()


def test_no_measurement_imports_another():
    pairs = {(one[1], other[1]) for one, other, _ in imports() if one[0] == other[0] == "measurements"}
    assert pairs and all(one == other for one, other in pairs)
