"""A rod with a measured photon and a measured spectrum of noise."""

import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from ...errors import ReadingWarning
from ...model import Draft, Model, Times
from ...model.calibration import calibrate
from ...units import Value
from ..parameters import parameter, shared
from ..part import Part
from ..rod import TAUS, membrane_tau
from ..sources import CHOSEN
from . import laguerre
from .curves import PHOTON, SPECTRUM
from .followed import Followed, followed_photon, followed_spectrum

if TYPE_CHECKING:
    from ...circuit import Circuit

NOISE = " + noise_current*xi"
FADED = 0.01  # of a photon's peak, when the next may come
UNSETTLED = 1e-3  # of the noise's variance, still missing when a run starts


class _CurrentSource(NamedTuple):
    """The equations that turn photons or white noise into current, and their term in the photocurrent."""

    equations: str
    current: str


class Measured(Part):
    """Your own waveform of one photon and spectrum of the noise. One that is not given stays the usual rod's.

    Each is a pair of arrays, the result of `dim_flashes`, or a file of two columns. Options follow a path, as in
    "rods.mat; variable=cell(2).mean; dt=1ms", and the others are `columns` and `sheet`. Only shapes are taken, since
    `rod.amplitude` and `rod.noise` give the sizes. A curve is the photocurrent's, or the voltage's if its unit says so.
    """

    slot = "measured"

    photon = parameter(None, "times and the response to one photon", "yours", kind="table", form=PHOTON)
    spectrum = parameter(None, "frequencies and the noise's power density", "yours", kind="table", form=SPECTRUM)
    time_scale = parameter(1.0, "factor on the times of both: 0.5 is twice as fast", CHOSEN, 0.05, 20)
    cutoff = shared("20 Hz", "the spectrum is followed up to here", CHOSEN, 0.5, 200)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._warn("photon", "spectrum")

    def with_values(self, values: Mapping[str, Value]) -> Self:
        changed = super().with_values(values)
        # Only a curve that has changed is warned of again, so a fit of the time scale hears nothing.
        affected = set(values)
        if "cutoff" in values:
            affected.add("spectrum")
        changed._warn(*affected)
        return changed

    @property
    def followed(self) -> dict[str, Followed]:
        """How closely each curve that was given is followed, under "photon" and "spectrum"."""
        followed = {}
        if self.photon:
            followed["photon"] = followed_photon(self.photon)
        if self.spectrum:
            followed["spectrum"] = followed_spectrum(self.spectrum, float(self.cutoff))
        return followed

    def integration_time(self, circuit: "Circuit") -> np.ndarray:
        """Return the area of each rod's single-photon response, without any undershoot, over its peak.

        Parameters
        ----------
        circuit : Circuit
            The circuit that the part is in.

        Returns
        -------
        numpy.ndarray
            The integration time of each rod, in seconds.
        """
        if not self.photon:
            return circuit.rod.integration_time(circuit)
        times, response = self.followed["photon"].filter.course
        interval = times[1]
        return circuit.each("measured.time_scale") * interval * np.maximum(response, 0).sum() / response.max()

    def build(self, draft: Draft, circuit: "Circuit") -> None:
        if not self.followed:
            return
        photon = self._current_source(draft, circuit, "photon", first="stage1", inflow="")
        noise = self._current_source(draft, circuit, "spectrum", first="source", inflow=NOISE)
        photocurrent = f"photocurrent = {photon.current} + {noise.current} : amp"
        draft.replace("transduction", "\n".join([photon.equations, noise.equations, photocurrent]))

    def adjust(self, model: Model, circuit: "Circuit") -> None:
        if self.followed:
            calibrate(model, circuit.each("rod.amplitude"), circuit.each("rod.noise"))

    def idle(self, circuit: "Circuit", name: str) -> str:
        if name == "measured.time_scale" and not self.followed:
            return "neither measured.photon nor measured.spectrum is set"
        if name == "measured.cutoff" and not self.spectrum:
            return "measured.spectrum is not set"
        if name in TAUS and self.photon and self.spectrum:
            return "the rod's photon and noise are both measured"
        return ""

    def _current_source(self, draft: Draft, circuit: "Circuit", kind: str, first: str, inflow: str) -> _CurrentSource:
        """Return the equations for the "photon" or the "spectrum", and add their constants to the draft.

        `first` names their first variable, and `inflow` is added to its slope.
        """
        if kind not in self.followed:
            return _usual_stages(kind, first, inflow)
        fitted = self.followed[kind].filter
        time_scale = circuit.each("measured.time_scale")
        tau = fitted.tau * time_scale
        equations, names = laguerre.equations(first, kind, f"{kind}_tau", inflow)

        # The current that gives a measured voltage is that voltage, plus its slope times the membrane's time constant.
        factor_of_slope = membrane_tau(circuit) if getattr(self, kind).voltage else np.zeros(circuit.rods)
        weights_of_curve = np.append(0, fitted.weights / np.abs(fitted.weights).max())
        weights = weights_of_curve[:, None] + np.outer(weights_of_curve @ laguerre.SYSTEM, factor_of_slope / tau)

        draft.constants("rods", "second", **{f"{kind}_tau": tau})
        draft.constants("rods", "1", **{f"{kind}_weight{k}": weight for k, weight in enumerate(weights)})
        draft.declare(_time_scales(fitted, time_scale, kind), "rods", names)
        return _CurrentSource(equations, " + ".join(f"{kind}_weight{k}*{name}" for k, name in enumerate(names)))

    def _warn(self, *kinds: str) -> None:
        """Warn of the doubts about these curves, each of which is "photon" or "spectrum"."""
        for kind, followed in self.followed.items():
            if kind in kinds:
                for doubt in followed.doubts:
                    warnings.warn(f"measured.{kind} {doubt}", ReadingWarning, stacklevel=4)


def _usual_stages(kind: str, first: str, inflow: str) -> _CurrentSource:
    """Return the usual rod's four low-pass stages, which stand for a curve that was not given."""
    lines = [
        f"d{first}/dt = -{first}/tau1{inflow} : amp",
        f"d{kind}2/dt = ({first} - {kind}2)/tau2 : amp",
        f"d{kind}3/dt = ({kind}2 - {kind}3)/tau3 : amp",
        f"d{kind}4/dt = ({kind}3 - {kind}4)/tau4 : amp",
    ]
    return _CurrentSource("\n".join(lines), f"{kind}4")


def _time_scales(fitted: laguerre.Filter, time_scale: np.ndarray, kind: str) -> Times:
    """Return a filter's time scales, from its impulse response: the sum of its time constants says nothing of them."""
    times, response = fitted.course
    times = times * time_scale.max()
    size = np.abs(response)
    shortest_tau = fitted.tau * time_scale.min()
    steps = Times(step=shortest_tau / 6, brian_step=shortest_tau / 200)
    if kind == "spectrum":
        is_settled = np.cumsum(size**2) > (1 - UNSETTLED) * size @ size
        return steps._replace(recovery=times[np.argmax(is_settled)])
    centre_of_energy = times @ size**2 / (size @ size)
    times_before_fading = times[size > FADED * size.max()]
    return steps._replace(delay=centre_of_energy, recovery=times_before_fading[-1])
