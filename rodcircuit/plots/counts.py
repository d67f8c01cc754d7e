"""A released path to `plot_counts`."""

from ..theory.schein_ahmad_2005._plots import plot_counts

__all__ = ["plot_counts"]
