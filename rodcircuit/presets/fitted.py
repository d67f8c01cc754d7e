"""Circuits whose open values were fitted, by the scripts in `analysis/`."""

from .sourced import Preset

FITTED: tuple[Preset, ...] = ()
