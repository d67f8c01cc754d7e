"""The circuits of papers and of species, with the source of each value."""

from ..circuit import Circuit
from ..errors import unknown
from .fitted import FITTED
from .papers import PAPERS
from .pathways import PATHWAYS
from .species import SPECIES

__all__ = ["PRESETS", "preset"]

PRESETS = {each.name: each for each in (*PAPERS, *SPECIES, *FITTED, *PATHWAYS)}


def preset(name: str) -> Circuit:
    """The circuit of a paper or a species. `rodcircuit params --presets` lists them."""
    if name not in PRESETS:
        raise unknown("preset", name, PRESETS)
    return PRESETS[name].circuit()
