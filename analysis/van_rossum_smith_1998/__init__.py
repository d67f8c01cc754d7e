"""Van Rossum & Smith (1998): Figs. 1, 2 and 5 to 13. Figs. 3 and 4 are diagrams."""

from ..report import Report
from . import appendix, convergence, signals, single_rod


def run(report: Report) -> None:
    """Draw and score each section of the paper."""
    for section in signals, single_rod, convergence, appendix:
        section.run(report)
