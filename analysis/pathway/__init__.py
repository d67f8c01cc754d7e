"""From the synapse to seeing: coupled rods, a live horizontal cell, and the cells that follow the bipolar cell."""

from ..report import Report
from . import answer, coupling, dark_rate, horizontal, mouse


def run(report: Report) -> None:
    """Run each study of the pathway."""
    for part in (coupling, horizontal, dark_rate, answer, mouse):
        part.run(report)
