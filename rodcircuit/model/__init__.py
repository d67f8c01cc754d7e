"""One description of a circuit, which both engines read: populations, their equations and the maps between them."""

from .description import Cable, Connections, Constant, Junctions, Link, Model, Population, Stage, Times
from .draft import Draft

__all__ = ["Cable", "Connections", "Constant", "Draft", "Junctions", "Link", "Model", "Population", "Stage", "Times"]
