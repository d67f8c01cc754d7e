"""Single-photon detection at the rod to rod bipolar synapse.

The names below load on first use, so that `rodcircuit --help` does not wait for Brian2. The subpackages
list their own.
"""

import importlib
from typing import TYPE_CHECKING, Any

from . import lazy
from .version import __version__ as __version__

if TYPE_CHECKING:
    from .circuit import Circuit, Flashes, Light, Photons
    from .detection import Discriminator, ErrorRates
    from .equations import Table
    from .errors import (
        EstimateWarning,
        InputError,
        ModelWarning,
        PlotWarning,
        ReadingWarning,
        ReuseWarning,
        RodcircuitWarning,
        RunWarning,
    )
    from .fitting import Measurement, Target, fit, sensitivity
    from .parts import (
        Aii,
        Bipolar,
        Boltzmann,
        Calibration,
        Cascade,
        Clamp,
        Counter,
        Drift,
        Feedback,
        Ganglion,
        Gap,
        Horizontal,
        HorizontalFeedback,
        Inactivation,
        LaterCell,
        Measured,
        Multivesicular,
        Part,
        Patch,
        Rebound,
        Refractory,
        Release,
        Ribbon,
        Rod,
        Saturating,
        SomaThreshold,
        TerminalThreshold,
        parameter,
        spot,
    )
    from .presets import preset
    from .results import load, rerun
    from .sweeps import SweepResult, sweep
    from .traces import Trace, Vesicles, simulate

__all__ = [
    "Aii",
    "Bipolar",
    "Boltzmann",
    "Calibration",
    "Cascade",
    "Circuit",
    "Clamp",
    "Counter",
    "Discriminator",
    "Drift",
    "ErrorRates",
    "EstimateWarning",
    "Feedback",
    "Flashes",
    "Ganglion",
    "Gap",
    "Horizontal",
    "HorizontalFeedback",
    "Inactivation",
    "InputError",
    "LaterCell",
    "Light",
    "Measured",
    "Measurement",
    "ModelWarning",
    "Multivesicular",
    "Part",
    "Patch",
    "Photons",
    "PlotWarning",
    "ReadingWarning",
    "Rebound",
    "Refractory",
    "Release",
    "ReuseWarning",
    "Ribbon",
    "Rod",
    "RodcircuitWarning",
    "RunWarning",
    "Saturating",
    "SomaThreshold",
    "SweepResult",
    "Table",
    "Target",
    "TerminalThreshold",
    "Trace",
    "Vesicles",
    "fit",
    "load",
    "parameter",
    "preset",
    "rerun",
    "sensitivity",
    "simulate",
    "spot",
    "sweep",
]

_HOMES = ("errors", "equations", "parts", "circuit", "presets", "traces", "detection", "sweeps", "fitting")
_OF_RESULTS = ("load", "rerun")  # apart, since `results` imports every measurement
_SUBPACKAGES = ("fitting", "morphology", "plots", "protocols", "quantal", "recordings", "starlight", "theory")


def __getattr__(name: str) -> Any:
    if name in _SUBPACKAGES:
        return importlib.import_module(f"{__name__}.{name}")
    return lazy.find(__name__, name, __all__, ("results",) if name in _OF_RESULTS else _HOMES)


def __dir__() -> list[str]:
    return [*__all__, *_SUBPACKAGES]
