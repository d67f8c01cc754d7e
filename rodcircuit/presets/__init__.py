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
    """Return the circuit of a paper or a species, which knows the source of each of its values.

    Parameters
    ----------
    name : str
        A key of `PRESETS`, such as "mouse" or "schein-ahmad-2005". `rodcircuit params --presets` describes them all.

    Returns
    -------
    Circuit

    Examples
    --------
    >>> preset("mouse").rods
    20
    """
    if name not in PRESETS:
        raise unknown("preset", name, PRESETS)
    return PRESETS[name].circuit()
