"""A sweep's figures: numbers against a swept name, heat maps over two, and each point's own curve."""

from .figure import plot_sweep, save_sweep

__all__ = ["plot_sweep", "save_sweep"]
