"""Public names that load on first use, each from the module that its import under `if TYPE_CHECKING` names."""

import ast
import importlib
import sys
from functools import cache
from pathlib import Path
from typing import Any

PACKAGE = __name__.partition(".")[0]


def find(package: str, name: str) -> Any:
    """Import a public name of a package, and return it."""
    home = _homes(package).get(name)
    if home is None:
        raise AttributeError(f"module {package!r} has no attribute {name!r}")
    return getattr(importlib.import_module(home, package), name)


@cache
def _homes(package: str) -> dict[str, str]:
    """Return the module of each name that the package imports for the type checker alone."""
    tree = ast.parse(Path(sys.modules[package].__file__ or "").read_bytes())
    (imports,) = (node.body for node in tree.body if isinstance(node, ast.If))
    return {
        each.name: "." * line.level + (line.module or "")
        for line in imports
        if isinstance(line, ast.ImportFrom)
        for each in line.names
    }
