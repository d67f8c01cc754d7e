"""Imports point one way."""

import ast
from importlib.util import resolve_name
from pathlib import Path

PACKAGE = Path(__file__).parents[1] / "rodcircuit"
# The package's own modules come first. A layer may import those on earlier lines, as in docs' layout page.
LAYERS = [
    "equations morphology detection recordings",
    "model",
    "parts",
    "circuit",
    "presets engines quantal",
    "traces scheduler theory",
    "measuring",
    "sweeps",
    "fitting starlight",
    "protocols",
    "results",
    "plots",
    "cli",
]
RANK = {name: rank for rank, line in enumerate(LAYERS, 1) for name in line.split()}
CONVENIENCES = {("circuit", "engines"), ("circuit", "presets")}  # and any result's plot


def imports():
    """The layer that imports, the one imported, and whether that happens only when a function is called."""
    for path in PACKAGE.rglob("*.py"):
        inside, tree = path.relative_to(PACKAGE), ast.parse(path.read_text(encoding="utf-8"))
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom) and node.level and inside.stem[:2] + inside.parent.name != "__":
                module = resolve_name(
                    "." * node.level + (node.module or ""), ".".join(["rodcircuit", *inside.parts[:-1]])
                )
                for name in node.names:
                    yield (
                        inside.parts[0].removesuffix(".py"),
                        f"{module}.{name.name}".split(".")[1],
                        node not in tree.body,
                    )


def test_every_folder_is_a_layer():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == RANK.keys()


def test_a_layer_imports_only_those_before_it_but_for_a_convenience_methods_late_import():
    against = {
        (layer, other)
        for layer, other, late in imports()
        if other != layer and other in RANK and RANK[other] >= RANK.get(layer, 0)
        if not (late and (other == "plots" or (layer, other) in CONVENIENCES))
    }
    assert against == set()
