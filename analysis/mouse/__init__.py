"""The mouse's rod and rod bipolar cell against their recordings, and what those say about the synapse."""

from ..report import Report
from . import cell, release, rgs7, rod


def run(report: Report) -> None:
    """Measure the stored fits, and compare the presets with the recordings."""
    for part in (cell, release, rgs7, rod):
        part.run(report)
