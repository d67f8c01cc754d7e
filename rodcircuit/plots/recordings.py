"""A released path to the plots of recordings."""

from ..quantal.analysis.plots import plot_amplitude_fit, plot_area_product, plot_train_statistics
from ..recordings.plots import plot_sweeps

__all__ = ["plot_amplitude_fit", "plot_area_product", "plot_sweeps", "plot_train_statistics"]
