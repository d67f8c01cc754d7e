"""Ranking a circuit's parameters by how much they move a result."""

from .result import Sensitivity
from .run import sensitivity

__all__ = ["Sensitivity", "sensitivity"]
