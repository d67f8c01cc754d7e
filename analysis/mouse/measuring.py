"""How long the simulations are, and how a flash family is scored."""

from collections.abc import Mapping

from rodcircuit import Circuit, FlashFamily, flashes

from ..report import Report
from ..scores import Kind
from .fits import CUTOFF, STRENGTHS, Measured

SEED = 2015  # no fit used it


def family_of(report: Report, circuit: Circuit, effort: float = 1) -> FlashFamily:
    """The flash protocol. A full run takes four times the trials and the darkness of a quick one."""
    effort *= 1 if report.quick else 4
    trials, dark = round(64 * effort), f"{500 * effort} s"
    return flashes(circuit, STRENGTHS, trials=trials, dark=dark, cutoff=CUTOFF, seed=SEED, jobs=1, progress=False)


def score(report: Report, name: str, family: FlashFamily, measurements: Mapping[str, Measured], kind: Kind) -> None:
    """A row for each measurement, with the circuit's `name`."""
    for result, each in measurements.items():
        ours, quantity = getattr(family, result), f"{name}: {each.quantity}"
        interval = ours.low, ours.high
        report.measurement(each.source, each.read_in, quantity, each.stated, each.band, ours, interval, kind=kind)
