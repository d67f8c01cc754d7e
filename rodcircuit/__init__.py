"""Single-photon detection at the rod to rod bipolar synapse.

The names below load on first use, so that `rodcircuit --help` does not wait for Brian2. The subpackages
list their own.
"""

import importlib
from typing import TYPE_CHECKING, Any

from . import lazy
from .version import __version__ as __version__

if TYPE_CHECKING:
    from .circuit import Circuit, Command, Flashes, Light, Photons, Waveform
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
    from .live import explore
    from .measurements.dim_flashes import DimFlashes, dim_flashes
    from .measurements.efficiency_course import efficiency_course
    from .measurements.error_rates import compare_placements, error_rates
    from .measurements.events import best_settings, count_events
    from .measurements.flash_family import (
        FlashCurve,
        FlashFamily,
        FlashFit,
        fit_flashes,
        flash_curve,
        flash_family,
        flashes,
    )
    from .measurements.flicker import Flicker, flicker
    from .measurements.frequency_of_seeing import HechtFit, fit_seeing, read_seeing
    from .measurements.mean_responses import flash_responses, photon_responses
    from .measurements.noise_budget import NoiseShares, noise_budget
    from .measurements.scene import Scene, scene
    from .measurements.seeing import Seeing, seeing
    from .measurements.transfer import Transfer, transfer
    from .measuring import Measurement
    from .parts import (
        Aii,
        Bipolar,
        Boltzmann,
        Calibration,
        Cascade,
        Clamp,
        Compression,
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
        Spread,
        TerminalThreshold,
        parameter,
        spot,
    )
    from .presets import preset
    from .results import Estimate, Result
    from .saved import load, rerun
    from .studies.fit import FitResult, Posterior, Prediction, Target, fit
    from .studies.sensitivity import Sensitivity, sensitivity
    from .studies.sweep import SweepResult, sweep
    from .traces import Trace, Vesicles, simulate

__all__ = [
    "Aii",
    "Bipolar",
    "Boltzmann",
    "Calibration",
    "Cascade",
    "Circuit",
    "Clamp",
    "Command",
    "Compression",
    "Counter",
    "DimFlashes",
    "Discriminator",
    "Drift",
    "ErrorRates",
    "Estimate",
    "EstimateWarning",
    "Feedback",
    "FitResult",
    "FlashCurve",
    "FlashFamily",
    "FlashFit",
    "Flashes",
    "Flicker",
    "Ganglion",
    "Gap",
    "HechtFit",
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
    "NoiseShares",
    "Part",
    "Patch",
    "Photons",
    "PlotWarning",
    "Posterior",
    "Prediction",
    "ReadingWarning",
    "Rebound",
    "Refractory",
    "Release",
    "Result",
    "ReuseWarning",
    "Ribbon",
    "Rod",
    "RodcircuitWarning",
    "RunWarning",
    "Saturating",
    "Scene",
    "Seeing",
    "Sensitivity",
    "SomaThreshold",
    "Spread",
    "SweepResult",
    "Table",
    "Target",
    "TerminalThreshold",
    "Trace",
    "Transfer",
    "Vesicles",
    "Waveform",
    "best_settings",
    "compare_placements",
    "count_events",
    "dim_flashes",
    "efficiency_course",
    "error_rates",
    "explore",
    "fit",
    "fit_flashes",
    "fit_seeing",
    "flash_curve",
    "flash_family",
    "flash_responses",
    "flashes",
    "flicker",
    "load",
    "noise_budget",
    "parameter",
    "photon_responses",
    "preset",
    "read_seeing",
    "rerun",
    "scene",
    "seeing",
    "sensitivity",
    "simulate",
    "spot",
    "sweep",
    "transfer",
]

_SUBPACKAGES = ("fitting", "morphology", "plots", "protocols", "quantal", "recordings", "starlight", "theory")


def __getattr__(name: str) -> Any:
    if name in _SUBPACKAGES:
        return importlib.import_module(f"{__name__}.{name}")
    return lazy.find(__name__, name)


def __dir__() -> list[str]:
    return [*__all__, *_SUBPACKAGES]
