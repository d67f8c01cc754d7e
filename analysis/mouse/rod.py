"""The rod and its release against their recordings."""

from math import inf
from typing import NamedTuple

import numpy as np
from brian2 import Hz, mV, volt
from scipy import stats

from rodcircuit import Circuit, Photons, preset, simulate

from ..report import Report
from ..scores import Kind
from .fits import DUNN, HAYS
from .measuring import SEED

PRIMATE = "Field, Uzzell, Chichilnisky & Rieke 2019, six primate rods' currents"
LIVING = "Hetling & Pepperberg 1999"
STEP = 1e-3  # seconds


def quiet(circuit: Circuit, rods: int = 1) -> Circuit:
    """Return the circuit with so many rods, and with neither rod noise nor thermal events."""
    return circuit.with_values({"rods": rods, "rod.thermal_rate": "0 Hz"}).with_noise(rod=False)


class RodResponse(NamedTuple):
    """These three numbers describe the rod's voltage after one photon."""

    peak_mv: float
    time_to_peak_ms: float
    width_ms: float  # at half height


def photon(circuit: Circuit) -> RodResponse:
    """Measure a noiseless rod's response to one photon."""
    trace = simulate(quiet(circuit), Photons("0 s"), "3 s", record="rod", sample=f"{STEP} s", seed=SEED)
    voltage = -np.ravel(trace["rod"] / mV)
    return RodResponse(
        peak_mv=voltage.max(),
        time_to_peak_ms=1e3 * STEP * voltage.argmax(),
        width_ms=1e3 * STEP * np.sum(voltage > voltage.max() / 2),
    )


def half_saturating(circuit: Circuit) -> float:
    """Return the flash whose mean response, over a Poisson number of photons, peaks at half of the largest."""
    counts = np.arange(64)
    strengths = np.linspace(0, 30, 301)
    light = Photons("0 s", np.repeat(counts, counts))
    voltages = -np.asarray(simulate(quiet(circuit, len(counts)), light, "1 s", record="rod", seed=SEED)["rod"] / volt)
    peaks = (stats.poisson.pmf(counts, strengths[:, None]) @ voltages).max(axis=1)
    return float(np.interp(circuit.si("saturating.largest") / 2, peaks, strengths, right=np.nan))


def release_course(circuit: Circuit) -> np.ndarray:
    """Return the rate of release after a photon, as a fraction of that in darkness."""
    rate = simulate(quiet(circuit), Photons("0 s"), "4 s", record="rate", seed=SEED)["rate"]
    return np.ravel(rate / Hz) / circuit.si("release.rate")


def saturation(report: Report) -> None:
    """Score the flash that half saturates the mouse's rod."""
    quantity = "flash that half saturates the rod (R*)"
    stated = "9.6 ± 0.2"
    band = (9.2, 10.0)
    # The preset's rod is linear, so no flash saturates it.
    report.measurement(DUNN, "caption", f"mouse: {quantity}", stated, band, inf, kind="prediction")
    # This is no prediction, since it follows our choice of `largest`.
    ours = half_saturating(preset("mouse").with_values({"saturating": "on"}))
    report.measurement(DUNN, "caption", f"mouse, saturating: {quantity}", stated, band, ours, kind="input")


def mouse_photon(report: Report) -> None:
    """Score the size and the time to peak of the mouse rod's response to a photon."""
    size, time_to_peak, _ = photon(preset("mouse"))
    report.measurement(HAYS, "text", "mouse: the rod's photon (mV)", "about 3.4", (3.06, 3.74), size, kind="input")
    # Their waveform is a command that they constructed, and probably a cool rod's, so only `mouse` is held to it.
    quantity = "mouse: the rod's time to peak (ms)"
    report.measurement(HAYS, "text", quantity, "about 245", (220.5, 269.5), time_to_peak, kind="input")
    for name in "mouse-slice", "mouse-fitted":
        quantity = f"{name}: the rod's time to peak (ms)"
        ours = photon(preset(name)).time_to_peak_ms
        report.measurement(LIVING, "abstract", quantity, "no sooner than about 90", (84, inf), ours, kind="input")


def monkey_photon(report: Report) -> None:
    """Score the time to peak and the width of the monkey rod's response to a photon."""
    monkey = preset("monkey")
    cases: list[tuple[str, Circuit, Kind]] = [
        ("monkey", monkey, "input"),
        ("monkey, saturating", monkey.with_values({"saturating.species": "primate"}), "prediction"),
    ]
    for name, circuit, kind in cases:
        _, time, width = photon(circuit)
        for what, band, ours in ("time to peak", (189, 265), time), ("width", (248, 389), width):
            quantity = f"{name}: the rod's {what} (ms)"
            stated = "{} to {}".format(*band)
            report.measurement(PRIMATE, "data", quantity, stated, band, ours, kind=kind)


def release(report: Report) -> None:
    """Score release against its recordings. The bursts were given these values, and the fitted cell was not."""
    bursts = preset("mouse-multivesicular").with_values({"rebound": "on", "release.efold": "0.8 mV"})
    for name, circuit in ("mouse-fitted", preset("mouse-fitted")), ("mouse-multivesicular with rebound", bursts):
        size = circuit.si("multivesicular.size") if circuit.multivesicular else 1
        course = release_course(circuit)
        for quantity, stated, band, ours in (
            ("vesicles in an event", "17 ± 7 (SD)", (10, 24), size),
            ("order of the intervals", "6.2 ± 3.1 (SD)", (3.1, 9.3), circuit.si("release.order")),
            ("release events (/s)", "about 2", (1.5, 2.5), circuit.si("release.rate") / size),
            ("share of release that a photon leaves", "almost none", (0, 0.1), course.min()),
            ("overshoot of release after a photon", "about 0.5", (0.45, 0.55), course.max() - 1),
        ):
            report.measurement(HAYS, "text", f"{name}: {quantity}", stated, band, ours, kind="input")


def run(report: Report) -> None:
    """Score the rod and its release."""
    saturation(report)
    mouse_photon(report)
    monkey_photon(report)
    release(report)
