"""The shares of the readout's dark variance that come from each source of noise."""

from .of_circuit import noise_budget
from .result import NoiseShares

__all__ = ["NoiseShares", "noise_budget"]
