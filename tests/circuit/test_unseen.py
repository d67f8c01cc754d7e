"""A parameter is said to have no effect only where a simulation shows none."""

import numpy as np
import pytest
from brian2 import pA

from rodcircuit import Circuit, Part, Photons, parameter, simulate
from rodcircuit.circuit.rules import why_unseen


class Injected(Part):
    slot = "injected"
    current = parameter("0.1 pA")
    shifts = {"photocurrent": "current"}


class Halved(Part):
    slot = "halved"
    scales = {"photocurrent": "0.5"}


class BySize(Part):
    slot = "by_size"
    scales = {"open_fraction": "share"}

    def constants(self, circuit):
        return {"share": circuit.each("rod.diameter") / 20e-6}


LINEAR = Circuit(2).with_values({"synapse": "linear", "horizontal.offset": "0.1 mV"})
CAPPED = "dv/dt = (-clip(photocurrent, -most, most) - g_rod*v)/C_rod : volt"


@pytest.mark.parametrize(
    ("circuit", "has_effect"),
    [
        (LINEAR, False),
        (LINEAR.with_parts(Halved()), False),
        (LINEAR.with_equations("conductance", "open_fraction = cgmp : 1"), False),
        (LINEAR.with_parts(Injected()), True),
        (LINEAR.with_parts(BySize()), True),
        (LINEAR.with_equations("rod", CAPPED, most=0.2 * pA), True),
        (LINEAR.with_values({"gap": "on"}), True),
    ],
    ids=range(7),
)
def test_the_note_on_the_rods_size_follows_from_the_equations(circuit, has_effect):
    # Random release would turn a difference in rounding into other vesicles.
    regular = circuit.with_noise(vesicles=False)
    small, large = (
        np.asarray(simulate(regular.with_values({"rod.diameter": size}), Photons("0 s"), "0.3 s", seed=1)["soma"])
        for size in ("8 um", "16 um")
    )
    assert (np.abs(small - large).max() > 0.01 * np.ptp(small)) == has_effect
    assert bool(why_unseen(circuit, "rod.diameter")) != has_effect


def test_the_onset_of_drift_matters_to_equations_that_remember():
    drifting = Circuit(1).with_values({"drift.change": 0.1})
    remembering = drifting.with_equations("filter3", "dmessenger/dt = (binding - messenger)/(20*second) : 1")
    assert why_unseen(drifting, "drift.onset")
    assert not why_unseen(remembering, "drift.onset")
