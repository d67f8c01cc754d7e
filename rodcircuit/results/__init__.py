"""The one kind of result: its declared numbers, its files, and the plain data that it is stored as."""

from .estimate import Estimate
from .numbers import Number, Numbers
from .result import Result

__all__ = ["Estimate", "Number", "Numbers", "Result"]
