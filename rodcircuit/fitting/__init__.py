"""Questions asked backwards: which values fit my cell, and which parameters matter?"""

from .fit_result import FitResult
from .fits import fit
from .measurement import Measurement, error_rates
from .sensitivities import Sensitivity, sensitivity
from .targets import Target

__all__ = ["FitResult", "Measurement", "Sensitivity", "Target", "error_rates", "fit", "sensitivity"]
