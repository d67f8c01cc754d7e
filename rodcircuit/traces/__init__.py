"""Continuous simulations, and what they recorded."""

from .simulation import simulate
from .trace import Trace
from .vesicles import Vesicles

__all__ = ["Trace", "Vesicles", "simulate"]
