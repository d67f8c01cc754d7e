"""Figures. Each function draws on `ax`, or else on a new figure, and returns the axes. Others are a result's `plot`.

On your axes they take their colours, widths and fonts from your Matplotlib settings. Further keywords, such as
`color` or `label`, go to the curves, and a curve that would look like one already there gets other dashes or markers.
A legend stands beside its axes, which narrow to make room. One that would not fit is set closer, and then smaller.
"""

from typing import TYPE_CHECKING, Any

from .. import lazy

if TYPE_CHECKING:
    from ..measurements.dim_flashes.plots import plot_mean_photon, plot_noise_spectrum
    from ..measurements.error_rates.plots import plot_placements
    from ..measurements.events.plots import plot_efficiency, plot_events
    from ..measurements.flash_family.plots import plot_hill, plot_two_choices
    from ..measurements.mean_responses.plots import plot_flash_curve, plot_photon_responses
    from .cell import plot_cell
    from .counts import plot_counts
    from .patch import plot_patch
    from .recordings import plot_amplitude_fit, plot_area_product, plot_sweeps, plot_train_statistics

__all__ = [
    "plot_amplitude_fit",
    "plot_area_product",
    "plot_cell",
    "plot_counts",
    "plot_efficiency",
    "plot_events",
    "plot_flash_curve",
    "plot_hill",
    "plot_mean_photon",
    "plot_noise_spectrum",
    "plot_patch",
    "plot_photon_responses",
    "plot_placements",
    "plot_sweeps",
    "plot_train_statistics",
    "plot_two_choices",
]


def __getattr__(name: str) -> Any:
    """Load a plot on first use, so that one does not wait for the imports of all."""
    return lazy.find(__name__, name)


def __dir__() -> list[str]:
    return list(__all__)
