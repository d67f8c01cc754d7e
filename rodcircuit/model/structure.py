"""A model without its numbers. Models of one structure share a graph, and so their compiled code."""

from typing import NamedTuple

from ..equations import Equation, Statement
from .description import Model, Population


class LinkStructure(NamedTuple):
    """A link without its weights."""

    population: str
    variable: str
    summed: bool
    delayed: bool


class PopulationStructure(NamedTuple):
    """A population without its size and its values."""

    name: str
    equations: tuple[Equation, ...]
    constants: tuple[str, ...]
    tables: tuple[str, ...]
    links: tuple[tuple[str, LinkStructure], ...]


class Structure(NamedTuple):
    """All that generated code depends on."""

    populations: tuple[PopulationStructure, ...]
    on_event: tuple[Statement, ...]
    receiver: str
    counts: bool  # whether the cascade counts the vesicles within a window
    checked: frozenset[str]
    has_own_events: bool

    @classmethod
    def of(cls, model: Model) -> "Structure":
        """Return a model's structure."""
        return cls(
            populations=tuple(_without_values(name, population) for name, population in model.populations.items()),
            on_event=model.on_event,
            receiver=model.receiver,
            counts=model.window is not None,
            checked=model.checked,
            has_own_events=model.has_own_events,
        )


def _without_values(name: str, population: Population) -> PopulationStructure:
    """Return a population's equations, and the names of its constants, tables and links."""
    links = tuple(
        (local, LinkStructure(link.population, link.variable, link.connections is not None, link.delayed))
        for local, link in population.links.items()
    )
    equations = tuple(population.equations.values())
    return PopulationStructure(name, equations, tuple(population.constants), tuple(population.tables), links)
