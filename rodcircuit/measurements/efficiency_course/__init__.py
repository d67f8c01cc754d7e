"""How a dendrite's efficiency changes with time, under drift and feedback (Schein & Ahmad 2006)."""

from .of_circuit import efficiency_course

__all__ = ["efficiency_course"]
