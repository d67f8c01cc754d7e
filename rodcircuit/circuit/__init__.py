"""What a circuit is: parts with their values, a user's own equations, stimuli and the circuit file."""

from typing import Any

from .. import parts
from .circuit import Circuit
from .command import Command
from .stimuli import Flashes, Light, Photons
from .waveform import Waveform

__all__ = ["Circuit", "Command", "Flashes", "Light", "Photons", "Waveform"]


def __getattr__(name: str) -> Any:
    """Return a part or `preset`, which are public here too. The presets load late, since they import the circuit."""
    if name in parts.__all__:
        return getattr(parts, name)
    if name != "preset":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from ..presets import preset

    return preset
