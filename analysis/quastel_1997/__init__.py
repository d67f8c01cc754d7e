"""Quastel (1997), Biophys. J. 72:728-753: Figs. 1 to 8, both tables, and the numbers in the text."""

from ..report import Report
from . import miniatures, sampling, sweeps, tables, trains


def run(report: Report) -> None:
    """Draw and score each figure and table."""
    for part in (tables, trains, sweeps, miniatures, sampling):
        part.run(report)
