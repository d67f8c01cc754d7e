"""The rod and its release against their recordings."""

from math import inf

import numpy as np
from brian2 import Hz, mV, volt
from scipy import stats

from rodcircuit import Circuit, Photons, preset, simulate

from ..report import Report
from .fits import DUNN, HAYS
from .measuring import SEED

PRIMATE = "Field, Uzzell, Chichilnisky & Rieke 2019, six primate rods' currents"
LIVING = "Hetling & Pepperberg 1999"
STEP = 1e-3  # seconds


def quiet(circuit: Circuit, rods: int = 1) -> Circuit:
    return circuit.with_values({"rods": rods, "rod.thermal_rate": "0 Hz"}).with_noise(rod=False)


def photon(circuit: Circuit) -> tuple[float, float, float]:
    """Its voltage's peak in mV, and its time to peak and width at half height in ms."""
    voltage = -np.ravel(
        simulate(quiet(circuit), Photons("0 s"), "3 s", record="rod", sample=f"{STEP} s", seed=SEED)["rod"] / mV
    )
    return voltage.max(), 1e3 * STEP * voltage.argmax(), 1e3 * STEP * np.sum(voltage > voltage.max() / 2)


def half_saturating(circuit: Circuit) -> float:
    """The flash whose mean response, over a Poisson number of photons, peaks at half of the largest."""
    counts, strengths = np.arange(64), np.linspace(0, 30, 301)
    light = Photons("0 s", np.repeat(counts, counts))
    voltages = -np.asarray(simulate(quiet(circuit, len(counts)), light, "1 s", record="rod", seed=SEED)["rod"] / volt)
    peaks = (stats.poisson.pmf(counts, strengths[:, None]) @ voltages).max(axis=1)
    return float(np.interp(circuit.si("saturating.largest") / 2, peaks, strengths, right=np.nan))


def release_course(circuit: Circuit) -> np.ndarray:
    """The rate of release after a photon, over that in darkness."""
    rate = simulate(quiet(circuit), Photons("0 s"), "4 s", record="rate", seed=SEED)["rate"]
    return np.ravel(rate / Hz) / circuit.si("release.rate")


def transduction(report: Report) -> None:
    mouse, saturating = preset("mouse"), {"saturating": "on"}
    flash = "flash that half saturates the rod (R*)", "9.6 ± 0.2", (9.2, 10.0)
    report.measurement(DUNN, "caption", f"mouse: {flash[0]}", *flash[1:], inf, kind="prediction")  # it is linear
    ours = half_saturating(mouse.with_values(saturating))  # no prediction, since it follows our choice of `largest`
    report.measurement(DUNN, "caption", f"mouse, saturating: {flash[0]}", *flash[1:], ours, kind="input")

    size = photon(mouse)[0]
    report.measurement(HAYS, "text", "mouse: the rod's photon (mV)", "about 3.4", (3.06, 3.74), size, kind="input")
    # Their waveform is a command that they constructed, and probably a cool rod's, so only `mouse` is held to it.
    quantity = "mouse: the rod's time to peak (ms)"
    report.measurement(HAYS, "text", quantity, "about 245", (220.5, 269.5), photon(mouse)[1], kind="input")
    for name in "mouse-slice", "mouse-fitted":
        quantity = f"{name}: the rod's time to peak (ms)"
        ours = photon(preset(name))[1]
        report.measurement(LIVING, "abstract", quantity, "no sooner than about 90", (84, inf), ours, kind="input")

    monkey = preset("monkey")
    for name, circuit, kind in (
        ("monkey", monkey, "input"),
        ("monkey, saturating", monkey.with_values({"saturating.species": "primate"}), "prediction"),
    ):
        _, time, width = photon(circuit)
        for what, band, ours in ("time to peak", (189, 265), time), ("width", (248, 389), width):
            quantity, stated = f"{name}: the rod's {what} (ms)", "{} to {}".format(*band)
            report.measurement(PRIMATE, "data", quantity, stated, band, ours, kind=kind)  # type: ignore[arg-type]


def release(report: Report) -> None:
    """The bursts were given their measurements. The fitted cell's release was not, and is not like them."""
    bursts = preset("mouse-multivesicular").with_values({"rebound": "on", "release.efold": "0.8 mV"})
    for name, circuit in ("mouse-fitted", preset("mouse-fitted")), ("mouse-multivesicular with rebound", bursts):
        size, course = circuit.si("multivesicular.size") if circuit.multivesicular else 1, release_course(circuit)
        for quantity, stated, band, ours in (
            ("vesicles in an event", "17 ± 7 (SD)", (10, 24), size),
            ("order of the intervals", "6.2 ± 3.1 (SD)", (3.1, 9.3), circuit.si("release.order")),
            ("release events (/s)", "about 2", (1.5, 2.5), circuit.si("release.rate") / size),
            ("share of release that a photon leaves", "almost none", (0, 0.1), course.min()),
            ("overshoot of release after a photon", "about 0.5", (0.45, 0.55), course.max() - 1),
        ):
            report.measurement(HAYS, "text", f"{name}: {quantity}", stated, band, ours, kind="input")


def run(report: Report) -> None:
    transduction(report)
    release(report)
