"""The shapes of bipolar cells, and the tracings that they are read from."""

from .shape import Morphology, ball_and_sticks
from .swc import parse_swc, read_swc, read_tracing

__all__ = ["Morphology", "ball_and_sticks", "parse_swc", "read_swc", "read_tracing"]
