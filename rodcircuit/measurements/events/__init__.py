"""The events that a cell passes on in steady light, and the settings that use that light best."""

from .best import best_settings
from .of_circuit import count_events

__all__ = ["best_settings", "count_events"]
