"""The parts of a circuit, one file each. Each default is written in its part and nowhere else."""

from .aii import Aii
from .bipolar import Bipolar
from .boltzmann import Boltzmann
from .calibration import Calibration
from .cascade import Cascade
from .clamp import Clamp
from .compression import Compression
from .counter import Counter
from .drift import Drift
from .feedback import Feedback
from .ganglion import Ganglion
from .gap import Gap
from .horizontal import Horizontal
from .horizontal_feedback import HorizontalFeedback
from .inactivation import Inactivation
from .later_cell import LaterCell
from .measured.measured import Measured
from .multivesicular import Multivesicular
from .parameters import parameter
from .part import Part
from .patch import Patch
from .places import spot
from .rebound import Rebound
from .refractory import Refractory
from .release import Release
from .ribbon import Ribbon
from .rod import Rod
from .saturating import Saturating
from .soma_threshold import SomaThreshold
from .spread import Spread
from .terminal_threshold import TerminalThreshold

__all__ = [
    "Aii",
    "Bipolar",
    "Boltzmann",
    "Calibration",
    "Cascade",
    "Clamp",
    "Compression",
    "Counter",
    "Drift",
    "Feedback",
    "Ganglion",
    "Gap",
    "Horizontal",
    "HorizontalFeedback",
    "Inactivation",
    "LaterCell",
    "Measured",
    "Multivesicular",
    "Part",
    "Patch",
    "Rebound",
    "Refractory",
    "Release",
    "Ribbon",
    "Rod",
    "Saturating",
    "SomaThreshold",
    "Spread",
    "TerminalThreshold",
    "parameter",
    "spot",
]
