"""How dim a flash an observer of a circuit can see."""

from .of_circuit import seeing
from .result import Seeing

__all__ = ["Seeing", "seeing"]
