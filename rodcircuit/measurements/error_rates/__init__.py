"""False positives and missed photons, and all that is special to sweeping, tuning and solving for them."""

from . import method as method  # a sweep finds these two by the measurement that they are for
from . import view as view
from .of_circuit import error_rates
from .placements import compare_placements

__all__ = ["compare_placements", "error_rates"]
