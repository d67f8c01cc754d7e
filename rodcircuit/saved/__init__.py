"""Opening anything that was saved, and repeating it from its file alone."""

from .opening import load, rerun

__all__ = ["load", "rerun"]
