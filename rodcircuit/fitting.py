"""Fits and sensitivities, by their released path. The package itself has the same names."""

from .measurements.error_rates import error_rates
from .measuring import Measurement
from .studies.fit import FitResult, Target, fit
from .studies.sensitivity import Sensitivity, sensitivity

__all__ = ["FitResult", "Measurement", "Sensitivity", "Target", "error_rates", "fit", "sensitivity"]
