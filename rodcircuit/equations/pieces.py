"""Cutting a large expression into small ones. Brian2 and SymPy take twice as long for each further nested call."""

import ast
from collections.abc import Collection, Mapping
from typing import NamedTuple

from .expressions import noise_names, tree

MOST_CALLS = 4  # within one another, in a piece
MOST_TERMS = 200  # names and numbers in a piece


class Extent(NamedTuple):
    """The size of an expression: how deeply its calls nest, and how many names and numbers it has."""

    calls: int = 0
    terms: int = 1


class Cut(NamedTuple):
    """An expression that reads `pieces` by name. Each piece may read those before it."""

    expression: str
    pieces: dict[str, str]
    extent: Extent


def cut(expression: str, taken: Collection[str], extents: Mapping[str, Extent]) -> Cut:
    """Return an expression with names in place of its large parts.

    The names are none of those `taken`. `extents` has the size of each name that stands for an expression itself.
    """
    pieces: dict[str, str] = {}

    def shortened(node: ast.expr) -> tuple[ast.expr, Extent]:
        """Return the node with its large parts moved into `pieces`, and the size of what is left."""
        if isinstance(node, ast.Name):
            return node, extents.get(node.id, Extent())
        inner: list[Extent] = []
        for field, value in ast.iter_fields(node):
            operands = value if isinstance(value, list) else [value]
            if operands and isinstance(operands[0], ast.expr) and field != "func":
                short_operands, operand_extents = zip(*map(shortened, operands), strict=True)
                setattr(node, field, list(short_operands) if isinstance(value, list) else short_operands[0])
                inner += operand_extents
        calls = max((each.calls for each in inner), default=0)
        if isinstance(node, ast.Call):
            calls += 1
        extent = Extent(calls, max(1, sum(each.terms for each in inner)))
        is_large = extent.calls >= MOST_CALLS or extent.terms > MOST_TERMS
        if not (is_large and isinstance(node, ast.Call | ast.BinOp)) or noise_names(ast.unparse(node)):
            return node, extent
        name = f"piece{len(taken) + len(pieces)}"
        while name in taken or name in pieces:
            name += "0"
        pieces[name] = ast.unparse(node)
        return ast.Name(name), Extent()

    node, extent = shortened(tree(expression))
    return Cut(ast.unparse(node), pieces, extent)
