"""What does the loss of RGS7 change? Joint fits to three steps of its loss (Sarria et al. 2015, Table 3; text).

Every hypothesis has the same free parameters and ranges. They differ in which of those may change between steps.
"""

from typing import NamedTuple

import numpy as np
from brian2 import mV, pA
from scipy import stats

from rodcircuit import Circuit, Photons, Target, simulate
from rodcircuit.units import Value

from ..recipes import Recipe
from ..report import Report
from .slice import START

LEAST_ERROR = 0.1  # of a mean. One half-saturating flash is printed with 1.6%, and its neighbours with 33 and 45%.
STRENGTHS = np.geomspace(0.4, 1000, 12)  # R*/rod
RODS = 12  # on the cell. Only their product with the conductance matters, which is free.
SYNAPSES = 16  # that are simulated at each strength
DRIVING_FORCE = 60 * mV


class StepOfLoss(NamedTuple):
    """A step of loss has a half-saturating flash in R*/rod and a largest current in pA, each as (mean, error)."""

    half_flash: tuple[float, float]
    largest: tuple[float, float]


STEPS = {
    "step 0": StepOfLoss((1.6, 0.10), (340, 33)),
    "step 2": StepOfLoss((6.4, 0.10), (200, 31)),
    "step 4": StepOfLoss((160, 34), (68, 14)),
}
FREE: dict[str, tuple[Value, Value]] = {
    "cascade.gain": (1.1, 1000),
    "cascade.k1": (0.003, 10),
    "cascade.k2": (0.02, 30),
    "cascade.conductance": ("50 pS", "20000 pS"),
    "cascade.filter3_tau": ("8 ms", "1500 ms"),
}
# A circuit that does not respond gives a search nothing to follow. So each search starts from one that does.
RESPONDING: dict[str, Value] = {
    "cascade.gain": 1.5,
    "cascade.k1": 0.02,
    "cascade.k2": 3,
    "cascade.conductance": "1400 pS",
    "cascade.filter3_tau": "150 ms",
}


def half_and_largest(circuit: Circuit, seed: int) -> dict[str, float]:
    """Return the response to the brightest flash in pA, and the flash that gives half of it.

    Under an ideal clamp the synapses' currents add, so one run of many synapses gives the mean at every strength. The
    half is interpolated, since a Hill fit would run away for circuits that are far from the data.
    """
    quantiles = (np.arange(SYNAPSES) + 0.5) / SYNAPSES
    counts = stats.poisson.ppf(quantiles, STRENGTHS[:, None]).astype(int).ravel()
    light = Photons("0.2 s", np.repeat(np.arange(len(counts)), counts))
    many = circuit.with_values({"rods": len(counts)})
    trace = simulate(many, light, "6 s", record="conductance", sample="20 ms", seed=seed)
    currents = np.asarray(RODS * trace["conductance"] * DRIVING_FORCE / pA)
    means = currents.reshape(len(STRENGTHS), SYNAPSES, -1).mean(axis=1)
    peaks = np.maximum.accumulate(means.max(axis=1)) - means[:, :10].mean()
    half_flash = np.exp(np.interp(peaks[-1] / 2, peaks, np.log(STRENGTHS)))
    return {"half_flash": float(half_flash), "largest": float(peaks[-1])}


def targets(step: StepOfLoss) -> list[Target]:
    """Return a step's two targets."""
    flash, flash_error = step.half_flash
    by_ratio = f"{100 * max(flash_error / flash, LEAST_ERROR):.3g}%"
    return [
        Target(half_and_largest, "half_flash", flash, by_ratio),
        Target(half_and_largest, "largest", *step.largest),
    ]


def _recipe_that_changes(*names: str) -> Recipe:
    """Return the joint fit in which only these parameters of the cascade differ between the steps."""
    return Recipe(
        "rgs7-" + "-".join(name.removesuffix("_tau") for name in names),
        START.with_values({"rods": RODS} | RESPONDING),
        FREE,
        {name: targets(step) for name, step in STEPS.items()},
        generations=25,
        separate=[f"cascade.{name}" for name in names],
    )


# RGS7 turns the G protein off. Without it the messenger should last longer, and so be more plentiful.
HYPOTHESES = {
    "gain": _recipe_that_changes("gain"),
    "conductance": _recipe_that_changes("conductance"),
    "messenger's lifetime": _recipe_that_changes("filter3_tau"),
    "gain and lifetime": _recipe_that_changes("gain", "filter3_tau"),
    "conductance and lifetime": _recipe_that_changes("conductance", "filter3_tau"),
}


def run(report: Report) -> None:
    """Tabulate how near each stored fit comes, and the values that it gives the parameters that change."""
    rows = []
    for name, recipe in HYPOTHESES.items():
        values = recipe.stored()["value"]
        changing = "; ".join(f"{parameter} = {value:.3g}" for parameter, value in values.items() if "[" in parameter)
        simulated = [f"{value:.3g}" for value in recipe.stored_targets()["simulated"]]
        rows.append([name, f"{recipe.chi_squared():.3g}", *simulated, changing])
    columns = [f"{step}: {name}" for step in STEPS for name in StepOfLoss._fields]
    report.table("rgs7", ["what changes", "chi_squared", *columns, "values"], rows)
