"""Fitting a circuit's parameters to targets."""

from .result import FitResult
from .run import fit
from .targets import Target

__all__ = ["FitResult", "Target", "fit"]
