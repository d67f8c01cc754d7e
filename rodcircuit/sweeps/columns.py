"""The columns of a sweep's result, each with its unit and its meaning, and one point's row."""

import math
from collections.abc import Iterable
from typing import Any

from ..circuit import Circuit
from ..detection import ErrorRates
from ..measuring import Readout

Columns = dict[str, tuple[str, str]]
Row = dict[str, Any]

_RATES = {
    "fp_per_s": ("1/s", "false positives, by the window rule"),
    "fp_low": ("1/s", "lower end of their 95% interval"),
    "fp_high": ("1/s", "upper end of their 95% interval"),
    "event_fp_per_s": ("1/s", "false positives, by the event rule"),
    "fn_fraction": ("", "fraction of photons missed"),
    "fn_low": ("", "lower end of its 95% interval"),
    "fn_high": ("", "upper end of its 95% interval"),
    "silent_fraction": ("", "fraction of photons that gave no response at all"),
}
_THERMAL = {"thermal_per_s": ("1/s", "detections that thermal isomerizations would add to fp_per_s")}
_OF_THE_READOUT = {
    "criterion": "the criterion, from the median in darkness",
    "response": "peak of the mean response to a photon",
}
_MEASURED = {
    "latency_s": ("s", "from the photon to the start of the window"),
    "dark_s": ("s", "darkness measured"),
    "photons": ("", "photon trials measured"),
}
_REST = {"rest": "the median in darkness"}


def columns_for(readouts: Iterable[Readout]) -> Columns:
    """The measured columns of a sweep whose points have these readouts."""
    sized, rest = (
        {each.column(stem): (each.unit, meaning) for each in readouts for stem, meaning in stems.items()}
        for stems in (_OF_THE_READOUT, _REST)
    )
    return _RATES | _THERMAL | sized | _MEASURED | rest


def row_of(circuit: Circuit, rates: ErrorRates, rest: float, window: float) -> Row:
    """Error rates as plain data, by column."""
    readout = Readout.of(circuit)
    row = {name: getattr(rates, name) for name in (*_RATES, *_MEASURED)}
    sizes = {"criterion": rates.criterion, "response": rates.response, "rest": rest}
    row |= {readout.column(stem): readout.scaled(size) for stem, size in sizes.items()}
    # A window says yes now and then by noise alone, so that much is not the thermal events' doing.
    kept = max(1 - rates.fn_fraction - (0 if math.isnan(rates.fp_per_s) else rates.fp_per_s) * window, 0)
    row["thermal_per_s"] = float(kept * circuit.each("rod.thermal_rate").sum())
    return row | {"note": rates.note, "roc_fp_per_s": rates.roc_fp_per_s.tolist()}
