"""The static transfer function from rod voltage to conductance (van Rossum & Smith 1998, Fig. 5)."""

from .of_circuit import transfer
from .result import Transfer

__all__ = ["Transfer", "transfer"]
