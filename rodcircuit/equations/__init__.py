"""Brian2's equation text: a closed grammar for it, and what can be done with its expressions."""

from .grammar import Equation, Statement, parse, parse_statements
from .table import Table

__all__ = ["Equation", "Statement", "Table", "parse", "parse_statements"]
