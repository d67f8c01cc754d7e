"""A model without its numbers. Models of one structure share a graph, and so their compiled code."""

from typing import NamedTuple

from ..equations import Equation, Statement
from .description import Model


class Read(NamedTuple):
    """A link without its weights."""

    population: str
    variable: str
    summed: bool
    delayed: bool


class Shape(NamedTuple):
    """A population without its size and its values."""

    name: str
    equations: tuple[Equation, ...]
    constants: tuple[str, ...]
    tables: tuple[str, ...]
    links: tuple[tuple[str, Read], ...]


class Structure(NamedTuple):
    """All that generated code depends on."""

    populations: tuple[Shape, ...]
    on_event: tuple[Statement, ...]
    receiver: str
    counts: bool
    checked: frozenset[str]
    has_own_events: bool

    @classmethod
    def of(cls, model: Model) -> "Structure":
        shapes = tuple(
            Shape(
                name,
                tuple(each.equations.values()),
                tuple(each.constants),
                tuple(each.tables),
                tuple(
                    (local, Read(link.population, link.variable, link.connections is not None, link.delayed))
                    for local, link in each.links.items()
                ),
            )
            for name, each in model.populations.items()
        )
        counts = model.window is not None
        return cls(shapes, model.on_event, model.receiver, counts, model.checked, model.has_own_events)
