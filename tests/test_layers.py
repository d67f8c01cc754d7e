"""Imports point one way."""

import ast
from importlib.util import resolve_name
from pathlib import Path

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


def imports():
    """The path of the module that imports, the name imported, and whether that happens only in a function."""
    for path in PACKAGE.rglob("*.py"):
        inside = path.relative_to(PACKAGE).with_suffix("").parts
        tree = ast.parse(path.read_text(encoding="utf-8"))
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom) and node.level and not inside[0].startswith("__"):
                module = resolve_name("." * node.level + (node.module or ""), ".".join(["rodcircuit", *inside[:-1]]))
                for name in node.names:
                    yield inside, f"{module}.{name.name}".split(".")[1:], node not in tree.body


def test_every_folder_is_a_layer():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} <= RANK.keys()


def test_a_layer_imports_only_those_before_it_but_for_a_convenience_methods_late_import():
    against = {
        (layer, other)
        for (layer, *_), (other, *_), late in imports()
        if other != layer and other in RANK and RANK[other] >= RANK.get(layer, 0)
        if not (late and (layer, other) in CONVENIENCES)
    }
    assert against == set()


def test_no_measurement_imports_another():
    pairs = {(one[1], other[1]) for one, other, _ in imports() if one[0] == other[0] == "measurements"}
    assert pairs and all(one == other for one, other in pairs)
