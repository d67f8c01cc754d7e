"""Reading users' recordings, from text, workbooks and the field's own formats. No reader runs code from a file.

A module of `formats` turns a file into a table, channels or named arrays. A reader declares the columns that it
wants, and `matching` finds them. Where their numbers must tell, as for sweeps and histograms, `columns` decides.
"""

from .amplitudes import Amplitudes, read_amplitudes
from .strengths import read_strengths
from .sweeps.reading import read_sweeps
from .sweeps.sweeps import Sweeps
from .trains import Trains, read_trains

__all__ = ["Amplitudes", "Sweeps", "Trains", "read_amplitudes", "read_strengths", "read_sweeps", "read_trains"]
