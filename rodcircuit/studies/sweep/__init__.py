"""Any measurement over a grid of circuits, as one labelled result."""

from .result import SweepResult
from .run import sweep

__all__ = ["SweepResult", "sweep"]
