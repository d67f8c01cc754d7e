"""Questions that the papers did not simulate: the circuit in starlight, its threshold, and its mechanisms."""

from ..report import Report
from . import mechanisms, placement, starlight, unlike_rods


def run(report: Report) -> None:
    """Run each study that goes beyond the papers."""
    for part in (starlight, placement, mechanisms, unlike_rods):
        part.run(report)
