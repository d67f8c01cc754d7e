"""A picture in dim light, as a patch of bipolar cells reports it through linear and through threshold synapses."""

from .of_picture import scene
from .result import Scene

__all__ = ["Scene", "scene"]
