"""A rod with a measured photon and a measured spectrum of noise."""

import warnings
from collections.abc import Mapping
from typing import Self

import numpy as np

from ...errors import ReadingWarning
from ...model import Draft, Model, Times
from ...model.calibration import calibrate
from ...units import Value
from ..parameters import parameter, shared
from ..part import Circuit, Part
from ..rod import TAUS
from ..sources import CHOSEN
from . import laguerre
from .curves import PHOTON, SPECTRUM
from .followed import Followed, followed_photon, followed_spectrum

NOISE = " + noise_current*xi"
FADED = 0.01  # of a photon's peak, when the next may come
UNSETTLED = 1e-3  # of the noise's variance, still missing when a run starts


class Measured(Part):
    """Your own waveform of one photon and spectrum of the noise. One that is not given stays the usual rod's.

    Each is a pair of arrays, the result of `dim_flashes`, or a file of two columns. Options follow a path, as in
    "rods.mat; variable=cell(2).mean; dt=1ms", and the others are `columns` and `sheet`. Only shapes are taken, since
    `rod.amplitude` and `rod.noise` give the sizes. A curve is the photocurrent's, or the voltage's if its unit says so.
    """

    slot = "measured"

    photon: Value = parameter(None, "times and the response to one photon", "yours", kind="table", form=PHOTON)
    spectrum: Value = parameter(None, "frequencies and the noise's power density", "yours", kind="table", form=SPECTRUM)
    time_scale: Value = parameter(1.0, "factor on the times of both: 0.5 is twice as fast", CHOSEN, 0.05, 20)
    cutoff: Value = shared("20 Hz", "the spectrum is followed up to here", CHOSEN, 0.5, 200)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._warn("photon", "spectrum")

    def with_values(self, values: Mapping[str, Value]) -> Self:
        changed = super().with_values(values)
        changed._warn(*values, *["spectrum"] * ("cutoff" in values))  # so a fit of the time scale hears nothing
        return changed

    @property
    def followed(self) -> dict[str, Followed]:
        """How closely each curve that was given is followed, under "photon" and "spectrum"."""
        found = {"photon": followed_photon(self.photon)} if self.photon else {}
        return found | ({"spectrum": followed_spectrum(self.spectrum, float(self.cutoff))} if self.spectrum else {})

    def integration_time(self, circuit: Circuit) -> np.ndarray:
        """The area of each rod's photon over its peak, in seconds."""
        if not self.photon:
            return circuit.rod.integration_time(circuit)
        times, response = self.followed["photon"].filter.course
        return circuit.each("measured.time_scale") * times[1] * np.maximum(response, 0).sum() / response.max()

    def build(self, draft: Draft, circuit: Circuit) -> None:
        if self.followed:
            photon, signal = self._path(draft, circuit, "photon", "stage1", "")
            spectrum, noise = self._path(draft, circuit, "spectrum", "source", NOISE)
            draft.replace("transduction", f"{photon}\n{spectrum}\nphotocurrent = {signal} + {noise} : amp")

    def adjust(self, model: Model, circuit: Circuit) -> None:
        if self.followed:
            calibrate(model, circuit.each("rod.amplitude"), circuit.each("rod.noise"))

    def idle(self, circuit: Circuit, name: str) -> str:
        if name == "measured.time_scale" and not self.followed:
            return "neither measured.photon nor measured.spectrum is set"
        if name == "measured.cutoff" and not self.spectrum:
            return "measured.spectrum is not set"
        return "the rod's photon and noise are both measured" * (name in TAUS and len(self.followed) == 2)

    def _path(self, draft: Draft, circuit: Circuit, kind: str, first: str, inflow: str) -> tuple[str, str]:
        """The equations from the variable `first` on, and their term of the photocurrent."""
        if kind not in self.followed:
            lines = (
                f"d{kind}{k}/dt = ({kind + str(k - 1) if k > 2 else first} - {kind}{k})/tau{k} : amp" for k in (2, 3, 4)
            )
            return "\n".join([f"d{first}/dt = -{first}/tau1{inflow} : amp", *lines]), f"{kind}4"
        fitted, scale = self.followed[kind].filter, circuit.each("measured.time_scale")
        text, names = laguerre.equations(first, kind, f"{kind}_tau", inflow)
        tau, weights = fitted.tau * scale, np.append(0, fitted.weights / np.abs(fitted.weights).max())
        # The current that gives a measured voltage is that voltage, plus its slope times the membrane's time constant.
        membrane = circuit.each("rod.resistance") * circuit.each("rod.capacitance") * getattr(self, kind).voltage
        weights = weights[:, None] + np.outer(weights @ laguerre.SYSTEM, membrane / tau)
        draft.constants("rods", "second", **{f"{kind}_tau": tau})
        draft.constants("rods", "1", **{f"{kind}_weight{k}": each for k, each in enumerate(weights)})
        draft.declare(_times(fitted, scale, kind), "rods", names)
        return text, " + ".join(f"{kind}_weight{k}*{name}" for k, name in enumerate(names))

    def _warn(self, *names: str) -> None:
        for kind, each in self.followed.items():
            for doubt in each.doubts if kind in names else ():
                warnings.warn(f"measured.{kind} {doubt}", ReadingWarning, stacklevel=4)


def _times(fitted: laguerre.Filter, scale: np.ndarray, kind: str) -> Times:
    """The sum of the network's time constants says nothing of how long its response is, so they are read from that."""
    times, size = fitted.course[0] * scale.max(), np.abs(fitted.course[1])
    steps = Times(step=fitted.tau * scale.min() / 6, brian_step=fitted.tau * scale.min() / 200)
    if kind == "spectrum":
        return steps._replace(recovery=times[np.argmax(np.cumsum(size**2) > (1 - UNSETTLED) * size @ size)])
    return steps._replace(delay=times @ size**2 / (size @ size), recovery=times[size > FADED * size.max()][-1])
