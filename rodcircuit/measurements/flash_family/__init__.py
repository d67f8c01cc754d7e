"""A family of flashes: its mean responses, its Hill curve, and its fit."""

from .analysis import flash_family
from .curve import FlashCurve, flash_curve
from .fit import fit_flashes
from .fit_result import FlashFit
from .of_circuit import flashes
from .result import FlashFamily

__all__ = ["FlashCurve", "FlashFamily", "FlashFit", "fit_flashes", "flash_curve", "flash_family", "flashes"]
