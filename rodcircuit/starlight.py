"""Measurements in steady light and in flashes, by their released path. The package itself has the same names."""

from .measurements.efficiency_course import efficiency_course
from .measurements.error_rates import compare_placements
from .measurements.events import best_settings, count_events
from .measurements.mean_responses import flash_responses, photon_responses

__all__ = [
    "best_settings",
    "compare_placements",
    "count_events",
    "efficiency_course",
    "flash_responses",
    "photon_responses",
]
