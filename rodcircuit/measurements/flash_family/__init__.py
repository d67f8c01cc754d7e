"""A family of flash responses, simulated or recorded, and the fit of a circuit to one."""

from .analysis import flash_family
from .fit import FlashFit, fit_flashes
from .of_circuit import flashes
from .result import FlashFamily

__all__ = ["FlashFamily", "FlashFit", "fit_flashes", "flash_family", "flashes"]
