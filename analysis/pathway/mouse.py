"""The preset mouse-pathway beside the measurements: the flash curves were fitted, and seeing is predicted."""

from rodcircuit import Circuit, flashes, preset, seeing

from ..report import Report
from .effort import QUIETLY
from .fits import CURVES, STRENGTHS

NAMES = {"half_flash": "half-saturating flash (R*/rod)", "exponent": "Hill exponent"}
BEHAVIOUR = "Naarendorp et al. 2010"


def run(report: Report) -> None:
    """Score the flash curves in one AII cell's field, and seeing in the whole pathway."""
    pathway = preset("mouse-pathway")
    rods = 60 if report.quick else pathway.rods // pathway["aii.cells"]
    field = pathway.with_values({"rods": rods, "aii.cells": 1})
    _score_flash_curves(report, field)
    _score_seeing(report, field if report.quick else pathway)


def _score_flash_curves(report: Report, field: Circuit) -> None:
    """Score the half-saturating flash and the Hill exponent of the AII and the ganglion cell."""
    trials = 8 if report.quick else 24
    for stage, curve in CURVES.items():
        circuit = field.with_values({"readout": stage})
        family = flashes(circuit, STRENGTHS, trials=trials, dark="1 s", single_photons=False, **QUIETLY)
        for name, (mean, error) in curve.items():
            ours = getattr(family, name)
            band = (mean - 2 * error, mean + 2 * error)
            quantity = f"mouse-pathway, {field.rods} rods: {stage}, {NAMES[name]}"
            stated = f"{mean:.2f} ± {error}"
            interval = (ours.low, ours.high)
            cause = "one saturation cannot set both the half and the exponent"
            report.measurement(
                "Dunn et al. 2006", "caption", quantity, stated, band, ours, interval, kind="fitted", cause=cause
            )


def _score_seeing(report: Report, pathway: Circuit) -> None:
    """Score the threshold of seeing and the dark light against the mouse's behaviour."""
    # The ganglion cell is read before the spikes, whose rates are assumed and would decide both results.
    circuit = pathway.with_values({"readout": "ganglion"})
    found = seeing(circuit, trials=100 if report.quick else 300, **QUIETLY)
    for quantity, stated, band, ours, divisor in (
        ("threshold of seeing (R*)", "12 to 15", (12, 15), found.threshold_photons, 1),
        ("dark light (R*/s a rod)", "0.012", (0.0115, 0.0125), found.dark_light_hz, circuit.rods),
    ):
        report.measurement(
            BEHAVIOUR,
            "abstract",
            f"mouse-pathway, {circuit.rods} rods, before its spikes: {quantity}",
            stated,
            band,
            ours / divisor,
            (ours.low / divisor, ours.high / divisor),
            kind="prediction",
            cause="ours is an observer of one cell, and the mouse's task and criterion were others",
        )
