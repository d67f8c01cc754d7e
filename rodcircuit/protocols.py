"""The physiologist's protocols, by their released path. The package itself has the same names."""

from .measurements.dim_flashes import DimFlashes, dim_flashes
from .measurements.flash_family import FlashFamily, FlashFit, fit_flashes, flash_family, flashes
from .measurements.frequency_of_seeing import HechtFit, fit_seeing, read_seeing
from .measurements.seeing import Seeing, seeing
from .results import Estimate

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
