"""Many circuits to one labelled result: sweeping, tuning, solving, saving and repeating."""

from .result import SweepResult
from .run import sweep

__all__ = ["SweepResult", "sweep"]
