"""What a circuit is: frozen parameters with units, stimuli and the circuit file."""

from typing import Any

from .circuit import Circuit
from .mechanisms import (
    Boltzmann,
    Counter,
    Drift,
    Feedback,
    Multivesicular,
    Refractory,
    Ribbon,
    SomaThreshold,
    TerminalThreshold,
)
from .parts import Bipolar, Cascade, Horizontal, Release, Rod
from .stimuli import Flashes, Light, Photons

__all__ = [
    "Bipolar",
    "Boltzmann",
    "Cascade",
    "Circuit",
    "Counter",
    "Drift",
    "Feedback",
    "Flashes",
    "Horizontal",
    "Light",
    "Multivesicular",
    "Photons",
    "Refractory",
    "Release",
    "Ribbon",
    "Rod",
    "SomaThreshold",
    "TerminalThreshold",
]


def __getattr__(name: str) -> Any:
    """`preset` is public here too. It loads late, since the presets import the circuit."""
    if name != "preset":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from ..presets import preset

    return preset
