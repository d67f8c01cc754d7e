"""Gain and phase against the frequency of a flickering light."""

from .of_circuit import flicker
from .result import Flicker

__all__ = ["Flicker", "flicker"]
