"""Imports point one way."""

import ast
from importlib.util import resolve_name
from pathlib import Path

PACKAGE = Path(__file__).parents[1] / "rodcircuit"
SHARED = {"errors", "units", "files", "display", "defaults", "jit", "lazy"}
MAY_IMPORT = {
    "morphology": set(),
    "circuit": {"morphology"},
    "presets": {"circuit"},
    "engines": {"morphology", "circuit"},
    "detection": set(),
    "sweeps": {"circuit", "engines", "detection"},
    "starlight": {"circuit", "engines", "detection", "sweeps"},
    "theory": {"circuit", "presets"},
    "quantal": {"circuit"},
    "recordings": set(),
    "plots": {"morphology", "circuit", "engines", "sweeps", "starlight", "theory", "quantal", "recordings"},
} | {name: set() for name in SHARED}
LATE = {
    ("circuit/__init__.py", "presets"),
    ("circuit/circuit.py", "engines"),
    ("engines/trace.py", "plots"),
    ("sweeps/result.py", "plots"),
}


def test_a_layer_imports_only_those_before_it():
    against = set()
    for path in PACKAGE.rglob("*.py"):
        inside = path.relative_to(PACKAGE)
        layer = inside.parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if layer in MAY_IMPORT and isinstance(node, ast.ImportFrom) and node.level:
                module = resolve_name(
                    "." * node.level + (node.module or ""), ".".join(["rodcircuit", *inside.parts[:-1]])
                )
                targets = {f"{module}.{name.name}".split(".")[1] for name in node.names}
                allowed = MAY_IMPORT[layer] | SHARED | {layer, "__version__"}
                against |= {(inside.as_posix(), target) for target in targets - allowed}
    assert against == LATE
