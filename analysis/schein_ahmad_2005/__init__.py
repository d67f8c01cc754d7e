"""Schein & Ahmad (2005): Figs. 1 to 13. Counts are ordinary renewal counts, as in the paper."""

from ..report import Report
from . import appendix, discussion, methods, results


def run(report: Report) -> None:
    """Draw and score each section of the paper."""
    for section in methods, results, discussion, appendix:
        section.run(report)
