"""How long the simulations are, and how a flash family is scored."""

from collections.abc import Mapping

from rodcircuit import Circuit, FlashFamily, flashes

from ..report import Report
from ..scores import Kind
from .fits import CUTOFF, STRENGTHS, PublishedValue

SEED = 2015  # no fit used it


def family_of(report: Report, circuit: Circuit, effort: float = 1) -> FlashFamily:
    """Run the flash protocol. A full run takes four times the trials and the darkness of a quick one."""
    effort *= 1 if report.quick else 4
    trials = round(64 * effort)
    dark = f"{500 * effort} s"
    return flashes(circuit, STRENGTHS, trials=trials, dark=dark, cutoff=CUTOFF, seed=SEED, jobs=1, progress=False)


def score(
    report: Report, name: str, family: FlashFamily, measurements: Mapping[str, PublishedValue], kind: Kind
) -> None:
    """Add a row for each published value, under the circuit's `name`."""
    for result, published in measurements.items():
        ours = getattr(family, result)
        quantity = f"{name}: {published.quantity}"
        interval = ours.low, ours.high
        report.measurement(
            published.source, published.read_in, quantity, published.stated, published.band, ours, interval, kind=kind
        )
