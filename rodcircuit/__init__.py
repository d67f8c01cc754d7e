"""Single-photon detection at the rod to rod bipolar synapse.

The names below load on first use, so that `rodcircuit --help` does not wait for Brian2. The subpackages
`theory`, `quantal`, `recordings`, `starlight` and `plots` list their own.
"""

import importlib
from typing import TYPE_CHECKING, Any

from . import lazy

if TYPE_CHECKING:
    from .circuit import (
        Bipolar,
        Boltzmann,
        Cascade,
        Circuit,
        Counter,
        Drift,
        Feedback,
        Flashes,
        Horizontal,
        Light,
        Multivesicular,
        Photons,
        Refractory,
        Release,
        Ribbon,
        Rod,
        SomaThreshold,
        TerminalThreshold,
    )
    from .detection import Discriminator, ErrorRates
    from .engines.simulate import simulate
    from .engines.trace import Trace, Vesicles
    from .errors import InputError
    from .presets import preset
    from .sweeps import SweepResult, sweep

__version__ = "0.1.0"

__all__ = [
    "Bipolar",
    "Boltzmann",
    "Cascade",
    "Circuit",
    "Counter",
    "Discriminator",
    "Drift",
    "ErrorRates",
    "Feedback",
    "Flashes",
    "Horizontal",
    "InputError",
    "Light",
    "Multivesicular",
    "Photons",
    "Refractory",
    "Release",
    "Ribbon",
    "Rod",
    "SomaThreshold",
    "SweepResult",
    "TerminalThreshold",
    "Trace",
    "Vesicles",
    "preset",
    "simulate",
    "sweep",
]

_HOMES = ("errors", "circuit", "presets", "engines.trace", "engines.simulate", "detection", "sweeps")
_SUBPACKAGES = ("plots", "quantal", "recordings", "starlight", "theory")


def __getattr__(name: str) -> Any:
    if name in _SUBPACKAGES:
        return importlib.import_module(f"{__name__}.{name}")
    return lazy.find(__name__, name, __all__, _HOMES)


def __dir__() -> list[str]:
    return [*__all__, *_SUBPACKAGES]
