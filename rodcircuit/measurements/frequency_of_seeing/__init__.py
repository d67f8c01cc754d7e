"""An observer's recorded frequency of seeing, and Hecht's model of it."""

from .hecht import fit_seeing
from .result import HechtFit
from .table import read_seeing

__all__ = ["HechtFit", "fit_seeing", "read_seeing"]
