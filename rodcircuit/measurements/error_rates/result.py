"""One circuit's error rates: the result of `error_rates`."""

import math
from typing import TYPE_CHECKING, Any

from ...circuit import Circuit
from ...detection import ErrorRates
from ...measuring import Readout
from ...results import Number, Numbers, Result
from ...shared_arguments import with_shared_arguments

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class CircuitRates(dict[str, Any], Result):
    """A circuit's error rates, as a dict whose keys are a sweep's columns. Its plot is the ROC curve.

    A key that ends in `_mv` ends in the readout's unit, so a current gives `criterion_pa`.

    Attributes
    ----------
    fp_per_s, fp_low, fp_high : float
        The false positives per second by the window rule, which counts each window above the criterion, and their 95%
        interval.
    event_fp_per_s : float
        The false positives per second by the event rule, which follows each detection with one window of dead time.
    fn_fraction, fn_low, fn_high : float
        The fraction of photons missed, and its 95% interval.
    silent_fraction : float
        The fraction of photons that gave no response at all.
    thermal_per_s : float
        The detections per second that thermal isomerizations would add to `fp_per_s`.
    criterion_mv : float
        The criterion, from the median in darkness.
    response_mv : float
        The peak of the mean response to a photon.
    rest_mv : float
        The median in darkness.
    latency_s : float
        The seconds from the photon to the start of the window.
    dark_s, photons : float
        The seconds of darkness and the trials of one photon that were measured.
    note : str
        Why a number is missing, or may mislead.
    """

    _MAIN = ("fp_per_s", "fn_fraction")

    def __init__(self, rates: ErrorRates, unit: str, rest: float, thermal_per_s: float) -> None:
        """Take the rates, the readout's `unit`, and `rest`, which is its median in darkness in SI."""
        self._fields = {"rates": rates, "unit": unit, "rest": rest, "thermal_per_s": thermal_per_s}
        self._rates = rates
        self._declared = _declared(rates, Readout(unit), rest, thermal_per_s)
        for name, number in self._declared.items():
            if not number.along:
                self.update(number.columns(name))
        self["note"] = rates.note

    @classmethod
    def of(cls, circuit: Circuit, rates: ErrorRates, rest: float, window: float) -> "CircuitRates":
        """Return the rates with the circuit's unit, and with the detections that its thermal events would add."""
        # A window says yes now and then by noise alone, so that much is not the thermal events' doing.
        by_chance = 0 if math.isnan(rates.fp_per_s) else rates.fp_per_s * window
        kept = max(1 - rates.fn_fraction - by_chance, 0)
        thermal_per_s = float(kept * circuit.each("rod.thermal_rate").sum())
        return cls(rates, Readout.of(circuit).unit, rest, thermal_per_s)

    @property
    def notes(self) -> tuple[str, ...]:  # type: ignore[override]
        """Why a number is missing, or may mislead."""
        return self._rates.notes

    @with_shared_arguments
    def plot(self, ax: "Axes | None" = None, **look: Any) -> "Axes":
        """Draw the ROC curve, with a point at the criterion.

        Returns
        -------
        matplotlib.axes.Axes
        """
        return self._rates.plot(ax, **look)

    def _numbers(self) -> Numbers:
        return dict(self._declared)

    def _stored(self) -> dict[str, Any]:
        return self._fields


def _declared(rates: ErrorRates, readout: Readout, rest: float, thermal_per_s: float) -> Numbers:
    """Return the discriminator's numbers and the circuit's own, with sizes named and given in the readout's unit."""

    def in_readout_unit(stem: str, si: float, meaning: str) -> Numbers:
        return {readout.column(stem): Number(readout.scaled(si), readout.unit, meaning)}

    numbers = {}
    for name, number in rates._numbers().items():
        if name == "criterion":
            meaning = "detections that thermal isomerizations would add to fp_per_s"
            numbers["thermal_per_s"] = Number(thermal_per_s, "1/s", meaning)
        if name in ("criterion", "response"):
            numbers |= in_readout_unit(name, number.value, number.meaning)
        else:
            numbers[name] = number
    return numbers | in_readout_unit("rest", rest, "the median in darkness")
