"""Saved results of every measurement: opening them, and repeating them from the file alone."""

from .saved import load, rerun

__all__ = ["load", "rerun"]
