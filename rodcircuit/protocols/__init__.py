"""The physiologist's protocols. Each is one analysis, which takes recorded and simulated data alike."""

from typing import TYPE_CHECKING, Any

from .. import lazy

if TYPE_CHECKING:
    from .estimate import Estimate
    from .family.analysis import flash_family
    from .family.fit import FlashFit, fit_flashes
    from .family.of_circuit import flashes
    from .family.result import FlashFamily
    from .photons import DimFlashes, dim_flashes
    from .sight.hecht import HechtFit, fit_seeing
    from .sight.of_circuit import seeing
    from .sight.result import Seeing
    from .sight.table import read_seeing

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
    "sight.hecht",
    "family.analysis",
    "photons",
    "family.of_circuit",
    "sight.of_circuit",
    "sight.table",
    "family.fit",
)


def __getattr__(name: str) -> Any:
    """Loaded on first use, so that `rodcircuit --help` can read the defaults at once."""
    return lazy.find(__name__, name, __all__, _HOMES)


def __dir__() -> list[str]:
    return __all__
