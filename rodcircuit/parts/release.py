"""Vesicle release from the rod terminal. Equation numbers are those of van Rossum & Smith (1998)."""

from math import inf
from typing import TYPE_CHECKING

import numpy as np

from ..errors import InputError
from ..model import Draft, Stage, Times
from ..model.description import EVENTS_PER_STEP
from .filters import low_pass, stage_count, stage_names
from .parameters import parameter
from .part import Part
from .sources import CHOSEN, PAPER, SCHEIN_2005

if TYPE_CHECKING:
    from ..circuit import Circuit

MAX_MEAN_RATE = 1e6  # events a second in one rod; the time that a simulation takes grows with them
REGULAR = 1e18  # the order that stands for infinity
FINEST_STEP = 2e-4  # seconds, for regular release

CURVE = "drive = exp(v_filtered/efold) : 1  # eq. 2"
HAZARD = """
    hazard = dark_hazard*drive : Hz
    rate = hazard*dark_rate/dark_hazard : Hz
"""
# Time rescaling: `speed` uses up `wait`, which is what remains of a random interval of mean 1 (eq. 3).
SPEED = "speed = hazard : Hz"
WAITING = "dwait/dt = -speed : 1"
NEXT_INTERVAL = "wait += gamma_interval(order)"
NEXT_INTERVAL_BY_LIGHT = """
    wait += gamma_interval(order)*int(v_filtered >= light_voltage)
    wait += gamma_interval(light_order)*int(v_filtered < light_voltage)
"""


class ShapesRelease(Part):
    """A part that changes the timing of release. These methods let `release.rate` stay the rate of vesicles."""

    def event_size(self, circuit: "Circuit") -> float | np.ndarray:
        """Return the factor by which this part multiplies the mean number of vesicles in an event.

        Parameters
        ----------
        circuit : Circuit
            The circuit that the part is in.

        Returns
        -------
        float or numpy.ndarray
            One factor, or one for each rod.
        """
        return 1.0

    def hazard_for(self, circuit: "Circuit", events: np.ndarray) -> np.ndarray:
        """Return the hazard, the rate while release is possible, that this part needs for a mean rate of events.

        Parameters
        ----------
        circuit : Circuit
            The circuit that the part is in.
        events : numpy.ndarray
            Each rod's release events per second.

        Returns
        -------
        numpy.ndarray
            Each rod's hazard, in 1/s.
        """
        return events

    def events_at(self, circuit: "Circuit", hazard: np.ndarray) -> np.ndarray:
        """Return an upper bound on the rate of events that a hazard gives with this part.

        Parameters
        ----------
        circuit : Circuit
            The circuit that the part is in.
        hazard : numpy.ndarray
            Each rod's hazard, in 1/s.

        Returns
        -------
        numpy.ndarray
            Each rod's events per second.
        """
        return hazard

    def drive_factor(self, circuit: "Circuit", drive: np.ndarray) -> float | np.ndarray:
        """Return an upper bound on the factor by which this part multiplies the release rate of eq. 2.

        Parameters
        ----------
        circuit : Circuit
            The circuit that the part is in.
        drive : numpy.ndarray
            Each rod's release rate by eq. 2, over its rate in darkness.

        Returns
        -------
        float or numpy.ndarray
            One factor, or one for each rod.
        """
        return 1.0


class Release(Part):
    """Filter 1, the exponential release rate (eq. 2) and gamma-distributed intervals (eq. 3)."""

    slot = "release"

    rate = parameter("100 Hz", "vesicles a second at the dark voltage", PAPER, 0.01, 1e5)
    efold = parameter("0.4 mV", "voltage that changes release e-fold", CHOSEN, 0.01, 1e6)
    order = parameter(1.0, "gamma order of the intervals: 1 is Poisson, inf regular", PAPER, 0.01, inf)
    light_order = parameter(None, "order in the light, if not the same", SCHEIN_2005, 0.01, inf)
    light_voltage = parameter("-0.5 mV", "light_order holds below this rod voltage", CHOSEN, -50, 50)
    filter1_tau = parameter("0.2 ms", "each stage of filter 1, before release", PAPER, 0.01, 1000)
    filter1_stages = stage_count(2, "filter 1")

    def build(self, draft: Draft, circuit: "Circuit") -> None:
        filter1 = stage_names("v", self.filter1_stages, "v_filtered")
        draft.population("terminals")
        draft.link("terminals", "v_rod", "volt", "rods.v")
        draft.stage("filter1", low_pass("v_rod", filter1, "filter1_tau", "volt"))
        draft.stage("release", CURVE)
        draft.stage("speed", SPEED, "terminals")
        draft.stage("waiting", WAITING, "terminals")
        draft.add("terminals", HAZARD + "released : 1")
        draft.on_event(NEXT_INTERVAL if self.light_order is None else NEXT_INTERVAL_BY_LIGHT)

        draft.constants("terminals", "second", filter1_tau=circuit.each("release.filter1_tau"))
        draft.constants("terminals", "Hz", dark_rate=circuit.each("release.rate"), dark_hazard=dark_hazard(circuit))
        draft.constants("terminals", "volt", efold=circuit.each("release.efold"))
        draft.constants("terminals", "1", order=np.minimum(circuit.each("release.order"), REGULAR))
        if self.light_order is not None:
            draft.constants("terminals", "1", light_order=np.minimum(circuit.each("release.light_order"), REGULAR))
            draft.constants("terminals", "volt", light_voltage=circuit.each("release.light_voltage"))

        draft.start("terminals", wait=lambda rng, shape: rng.random(shape))
        draft.record("terminal", Stage("mV", "after filter 1", "terminals", "v_filtered"))
        draft.record("rate", Stage("Hz", "release rate", "terminals", "rate"))
        draft.declare(self.time_scales(circuit), "terminals", ["wait"])

    def time_scales(self, circuit: "Circuit") -> Times:
        # Binding jumps at each vesicle, so sampling it is like a jitter of step / √12 in the vesicle's time. A step of
        # a fifth of the intervals' own SD keeps that at 0.3% of their variance.
        interval_sd = 1 / (dark_hazard(circuit) * np.sqrt(circuit.each("release.order"))).max()
        return Times(
            fine_step=max(interval_sd / 5, FINEST_STEP),
            brian_step=EVENTS_PER_STEP / 2 / event_rate(circuit, deviations=4).max(),
            recovery=4 / dark_events(circuit).min(),
        )

    def check(self, circuit: "Circuit") -> None:
        # Gaussian noise multiplies the mean of an exponential by exp(sd² / 2), as a steady rise of sd / 2 SDs would.
        sd = circuit.each("rod.noise") / circuit.each("release.efold")
        if (event_rate(circuit, deviations=sd / 2) > MAX_MEAN_RATE).any():
            raise InputError(
                f"release would average more than {MAX_MEAN_RATE:,.0f} /s. "
                "Raise release.efold, or lower release.rate, rod.noise or horizontal.offset."
            )

    def idle(self, circuit: "Circuit", name: str) -> str:
        if name == "release.light_voltage" and self.light_order is None:
            return "release.light_order is not set"
        return ""


def _parts_that_shape_release(circuit: "Circuit") -> list[ShapesRelease]:
    return [part for part in circuit.parts if isinstance(part, ShapesRelease)]


def dark_events(circuit: "Circuit") -> np.ndarray:
    """Return each rod's release events per second at the dark voltage."""
    events = circuit.each("release.rate")
    for part in _parts_that_shape_release(circuit):
        events = events / part.event_size(circuit)
    return events


def dark_hazard(circuit: "Circuit") -> np.ndarray:
    """Return each rod's dark rate of events while release is possible, which makes up for dead time and empty sites."""
    hazard = dark_events(circuit)
    for part in _parts_that_shape_release(circuit):
        hazard = part.hazard_for(circuit, hazard)
    return hazard


def event_rate(circuit: "Circuit", deviations: float | np.ndarray) -> np.ndarray:
    """Return an upper bound on each rod's events per second, with the rod this many SDs of noise above its rest."""
    voltage = circuit.each("horizontal.offset") + deviations * circuit.each("rod.noise")
    drive = np.exp(np.clip(voltage / circuit.each("release.efold"), -100, 100))
    rate = dark_hazard(circuit) * drive
    for part in _parts_that_shape_release(circuit):
        rate = rate * part.drive_factor(circuit, drive)
    for part in _parts_that_shape_release(circuit):
        rate = part.events_at(circuit, rate)
    return rate
