"""The physiologist's protocols. Each is one analysis, which takes recorded and simulated data alike."""

from typing import TYPE_CHECKING, Any

from .. import lazy

if TYPE_CHECKING:
    from .circuit_flashes import flashes
    from .circuit_seeing import seeing
    from .estimate import Estimate
    from .family import FlashFamily
    from .family_analysis import flash_family
    from .family_fit import FlashFit, fit_flashes
    from .hecht import HechtFit, fit_seeing
    from .photons import DimFlashes, dim_flashes
    from .seeing_table import read_seeing
    from .sight import Seeing

__all__ = [
    "DimFlashes",
    "Estimate",
    "FlashFamily",
    "FlashFit",
    "HechtFit",
    "Seeing",
    "dim_flashes",
    "fit_flashes",
    "fit_seeing",
    "flash_family",
    "flashes",
    "read_seeing",
    "seeing",
]

_HOMES = (
    "estimate",
    "hecht",
    "family_analysis",
    "photons",
    "circuit_flashes",
    "circuit_seeing",
    "seeing_table",
    "family_fit",
)


def __getattr__(name: str) -> Any:
    """Loaded on first use, so that `rodcircuit --help` can read the defaults at once."""
    return lazy.find(__name__, name, __all__, _HOMES)


def __dir__() -> list[str]:
    return __all__
