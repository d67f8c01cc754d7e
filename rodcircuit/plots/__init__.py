"""Figures. Each function draws on `ax`, or else on a new figure, and returns the axes. Most are a result's `plot`.

On your axes they take their colours, widths and fonts from your Matplotlib settings. Further keywords, such as
`color` or `label`, go to the curves, and a curve that would look like one already there gets other dashes or markers.
A legend stands beside its axes, which narrow to make room. One that would not fit is set closer, and then smaller.
"""

from typing import TYPE_CHECKING, Any

from .. import lazy

if TYPE_CHECKING:
    from .cell import plot_cell
    from .counts import plot_counts
    from .fitting import plot_parameters, plot_residuals, plot_slopes
    from .flashes import (
        plot_flash_family,
        plot_flash_fit,
        plot_hill,
        plot_mean_photon,
        plot_noise_spectrum,
        plot_two_choices,
    )
    from .measured import plot_followed
    from .patch import plot_patch
    from .quantal import plot_autocorrelogram, plot_count_statistics, plot_expected_train, plot_strontium_tail
    from .recordings import plot_amplitude_fit, plot_area_product, plot_sweeps, plot_train_statistics
    from .seeing import plot_hecht_fit, plot_seeing
    from .starlight import (
        plot_course,
        plot_efficiency,
        plot_events,
        plot_flash_curve,
        plot_photon_responses,
        plot_placements,
        plot_starlight,
    )
    from .sweeps import plot_error_rates, plot_rates, plot_roc
    from .trace import plot_trace

__all__ = [
    "plot_amplitude_fit",
    "plot_area_product",
    "plot_autocorrelogram",
    "plot_cell",
    "plot_count_statistics",
    "plot_counts",
    "plot_course",
    "plot_efficiency",
    "plot_error_rates",
    "plot_events",
    "plot_expected_train",
    "plot_flash_curve",
    "plot_flash_family",
    "plot_flash_fit",
    "plot_followed",
    "plot_hecht_fit",
    "plot_hill",
    "plot_mean_photon",
    "plot_noise_spectrum",
    "plot_parameters",
    "plot_patch",
    "plot_photon_responses",
    "plot_placements",
    "plot_rates",
    "plot_residuals",
    "plot_roc",
    "plot_seeing",
    "plot_slopes",
    "plot_starlight",
    "plot_strontium_tail",
    "plot_sweeps",
    "plot_trace",
    "plot_train_statistics",
    "plot_two_choices",
]

_HOMES = (
    "cell",
    "fitting",
    "flashes",
    "patch",
    "quantal",
    "recordings",
    "seeing",
    "starlight",
    "sweeps",
    "trace",
    "counts",
    "measured",
)


def __getattr__(name: str) -> Any:
    """Loaded on first use, so that drawing a sweep does not wait for the theory's imports."""
    return lazy.find(__name__, name, __all__, _HOMES)


def __dir__() -> list[str]:
    return list(__all__)
