"""The closed-form results of the papers, with one module for each paper.

Physical arguments are Brian2 quantities or text such as "100 Hz", and physical results are Brian2
quantities. Arguments may be arrays, and broadcast against each other as in NumPy.
"""

from . import rao_1994, schein_ahmad_2005, schein_ahmad_2006, van_rossum_smith_1998
from ._arguments import NoSolutionError

__all__ = ["NoSolutionError", "rao_1994", "schein_ahmad_2005", "schein_ahmad_2006", "van_rossum_smith_1998"]
