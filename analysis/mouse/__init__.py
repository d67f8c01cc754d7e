"""The mouse's rod and rod bipolar cell against their recordings, and which paper's synapse can match them."""

from ..report import Report
from . import cell, rod, synapses


def run(report: Report) -> None:
    families = synapses.run(report)
    cell.run(report, families["shallow clockwork"])
    rod.run(report)
