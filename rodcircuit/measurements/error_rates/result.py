"""One circuit's error rates: the result of `error_rates`."""

import math
from typing import Any

from ...circuit import Circuit
from ...detection import ErrorRates
from ...measuring import Readout
from ...results import Number, Numbers, Result


class CircuitRates(dict[str, Any], Result):
    """A circuit's error rates, as a dict by the names of a sweep's columns. Its plot is the ROC curve."""

    _MAIN = ("fp_per_s", "fn_fraction")

    def __init__(self, rates: ErrorRates, unit: str, rest: float, thermal_per_s: float) -> None:
        """`unit` is the readout's, and `rest` is its median in darkness, in SI."""
        self._fields = {"rates": rates, "unit": unit, "rest": rest, "thermal_per_s": thermal_per_s}
        self._rates = rates
        self._declared = _declared(rates, Readout(unit), rest, thermal_per_s)
        for name, number in self._declared.items():
            if not number.along:
                self.update(number.columns(name))
        self["note"] = rates.note

    @classmethod
    def of(cls, circuit: Circuit, rates: ErrorRates, rest: float, window: float) -> "CircuitRates":
        """Add what the circuit tells: its readout's unit, and the detections that its thermal events would add."""
        # A window says yes now and then by noise alone, so that much is not the thermal events' doing.
        by_chance = 0 if math.isnan(rates.fp_per_s) else rates.fp_per_s * window
        kept = max(1 - rates.fn_fraction - by_chance, 0)
        return cls(rates, Readout.of(circuit).unit, rest, float(kept * circuit.each("rod.thermal_rate").sum()))

    @property
    def notes(self) -> tuple[str, ...]:  # type: ignore[override]
        """Why a number is missing, or may mislead."""
        return self._rates.notes

    def plot(self, ax: Any = None, **look: Any) -> Any:
        """Draw the ROC curve, with a point at the criterion, and return the axes."""
        return self._rates.plot(ax, **look)

    def _numbers(self) -> Numbers:
        return dict(self._declared)

    def _stored(self) -> dict[str, Any]:
        return self._fields


def _declared(rates: ErrorRates, readout: Readout, rest: float, thermal_per_s: float) -> Numbers:
    """Return the discriminator's numbers and the circuit's own, with sizes named and given in the readout's unit."""

    def size(stem: str, si: float, meaning: str) -> Numbers:
        return {readout.column(stem): Number(readout.scaled(si), readout.unit, meaning)}

    numbers = {}
    for name, number in rates._numbers().items():
        if name == "criterion":
            meaning = "detections that thermal isomerizations would add to fp_per_s"
            numbers["thermal_per_s"] = Number(thermal_per_s, "1/s", meaning)
        numbers |= size(name, number.value, number.meaning) if name in ("criterion", "response") else {name: number}
    return numbers | size("rest", rest, "the median in darkness")
