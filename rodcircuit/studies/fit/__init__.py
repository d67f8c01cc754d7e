"""Fitting a circuit's parameters to targets."""

from .posterior import Posterior, Prediction
from .result import FitResult
from .run import fit
from .targets import Target

__all__ = ["FitResult", "Posterior", "Prediction", "Target", "fit"]
