"""Many circuits to one labelled result: sweeping, tuning, solving, saving and repeating."""

from .repeating import rerun
from .result import SweepResult
from .run import sweep

__all__ = ["SweepResult", "rerun", "sweep"]
