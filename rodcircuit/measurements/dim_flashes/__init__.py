"""Recorded responses to one dim flash: their amplitudes, the mean photon and the spectrum of the noise."""

from .analysis import dim_flashes
from .result import DimFlashes

__all__ = ["DimFlashes", "dim_flashes"]
