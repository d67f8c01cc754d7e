"""Whole pathways, from rods to a ganglion cell."""

from .sourced import Preset

PATHWAYS: tuple[Preset, ...] = ()
