"""The fit of the values that van Rossum & Smith (1998) leave open, to what they state."""

from copy import copy

import numpy as np
from brian2 import mV

from rodcircuit import Circuit, Measurement, Target, error_rates, simulate
from rodcircuit.defaults import DARK_LIGHT
from rodcircuit.theory.van_rossum_smith_1998 import IdealDiscriminator
from rodcircuit.units import Value

from ..mouse.fits import one_rod_time
from ..recipes import Recipe

LINEAR: dict[str, Value] = {"synapse": "linear"}
LOOSE = "50%"  # the uncertainty of a rate that does not come first


def appendix_law(rods: int) -> float:
    """Return the false positives a second of an ideal linear sum, if one rod gives the dark light (eq. A7)."""
    return float(IdealDiscriminator(rods=rods).false_rate())


def halfway(circuit: Circuit, seed: int, seconds: float = 200) -> float:
    """Return the linear synapse's response to half a photon's voltage, over that to all of it (Fig. 5)."""
    offsets = -np.array([0, 0.5, 1]) * 1e3 * circuit.si("rod.amplitude") * mV
    held = circuit.with_values(LINEAR | {"rods": 3}).with_values({"horizontal.offset": offsets}).with_noise(rod=False)
    trace = simulate(held, None, f"{seconds} s", record="conductance", sample="4 ms", seed=seed)
    dark, half, full = np.asarray(trace["conductance"]).mean(axis=1)
    return float((half - dark) / (full - dark))


def release_left(circuit: Circuit) -> float:
    """Return the fraction of the dark release that remains at a photon's peak (eq. 2)."""
    return float(np.exp(-circuit.si("rod.amplitude") / circuit.si("release.efold")))


def vesicles_over_rod(circuit: Circuit, seed: int) -> float:
    """Return four linear rods' false positives from vesicle noise alone, over those from rod noise alone."""
    linear = circuit.with_values(LINEAR | {"rods": 4})
    vesicles, rod = (
        error_rates(each, duration="500 s", photons=500, seed=seed)["fp_per_s"]
        for each in (linear.with_noise(rod=False), linear.with_noise(vesicles=False))
    )
    return vesicles / rod


def false_positive_target(
    value: float, uncertainty: str, seconds: int, photons: int, variant: dict[str, Value]
) -> Target:
    """Return a target for the false positives a second of a variant of the circuit."""
    measurement = Measurement(error_rates, duration=f"{seconds} s", photons=photons)
    return Target(measurement, "fp_per_s", value, uncertainty, variant=variant)


FIRST = [
    false_positive_target(DARK_LIGHT, "10%", 10_000, 2000, LINEAR | {"rods": 1}),
    false_positive_target(appendix_law(4), "7%", 500, 1000, LINEAR | {"rods": 4}),
    false_positive_target(appendix_law(25), "7%", 200, 250, LINEAR | {"rods": 25}),
    false_positive_target(25 * DARK_LIGHT, "15%", 800, 600, {"rods": 25}),
]
OTHERS = [
    Target(halfway, None, 0.5, 0.1, name="halfway"),
    Target(release_left, at_most=0.1, uncertainty=LOOSE, name="release left"),
    Target(vesicles_over_rod, at_least=1, uncertainty=LOOSE, name="vesicles over rod"),
    false_positive_target(DARK_LIGHT, LOOSE, 5000, 1000, LINEAR | {"rods": 1, "release.rate": "80 Hz"}),
    false_positive_target(
        DARK_LIGHT, LOOSE, 5000, 1000, LINEAR | {"rods": 1, "release.rate": "40 Hz", "release.order": 4}
    ),
]

OPEN_VALUES = Recipe(
    "van-rossum-smith-1998-fitted",
    Circuit(),
    {"cascade.k1": (0.01, 0.1), "cascade.k2": (0.1, 30), "release.efold": ("0.3 mV", "0.7 mV")},
    FIRST + OTHERS,
    generations=4,
    is_released=True,
)


def with_one_rod_time(target: Target) -> Target:
    """Return the target for a circuit whose rod has one free time scale."""
    tied = copy(target)
    tied.variant = lambda circuit: target.circuit(one_rod_time(circuit))
    return tied


def least_rate_target(values: dict[str, Value]) -> Target:
    """Return a target for a least rate to 5%, which moves the false positives there by about 10%."""
    return false_positive_target(DARK_LIGHT, "10%", 12_000, 3000, {"rods": 1} | values)


# Each statement is aimed at about as closely as the scorecard reads it.
STATEMENTS = {
    "least rates": [
        least_rate_target(LINEAR | {"release.rate": "80 Hz"}),
        least_rate_target(LINEAR | {"release.rate": "40 Hz", "release.order": 4}),
        least_rate_target({"release.rate": "80 Hz"}),
    ],
    "release stops": [Target(release_left, at_most=0.1, uncertainty="5%", name="release left")],
    "convergence": [
        false_positive_target(appendix_law(4), "15%", 300, 500, LINEAR | {"rods": 4}),
        false_positive_target(appendix_law(25), "15%", 100, 128, LINEAR | {"rods": 25}),
        false_positive_target(9 * DARK_LIGHT, "20%", 800, 500, {"rods": 9}),
    ],
    "almost linear": [Target(halfway, None, 0.5, 0.05, name="halfway")],
    "vesicle noise": [Target(vesicles_over_rod, at_least=1, uncertainty="10%", name="vesicles over rod")],
}
WIDE: dict[str, tuple[Value, Value]] = {
    "cascade.k1": (1e-5, 3),
    "cascade.k2": (0.05, 50),
    "release.efold": ("0.1 mV", "2 mV"),
    "rod.tau4": ("40 ms", "250 ms"),
}


STEEP: dict[str, Value] = {"cascade.k1": 1e-4, "release.efold": "0.22 mV", "rod.tau4": "120 ms"}


def _together(name: str, start_at: dict[str, Value], *statements: str) -> Recipe:
    """Return the recipe that fits these groups of statements together."""
    targets = [with_one_rod_time(target) for each in statements for target in STATEMENTS[each]]
    start = Circuit().with_values({"cascade.k2": 5} | start_at)
    return Recipe(f"van-rossum-smith-1998-{name}", start, WIDE, targets, generations=12, tied=one_rod_time)


# Fits to groups of the statements, with the rod's speed free too.
TOGETHER = {
    "steep": _together("steep", STEEP, "least rates", "release stops", "convergence"),
    "shallow": _together("shallow", {}, "convergence", "almost linear", "vesicle noise"),
    "all": _together("all", {}, *STATEMENTS),
}
