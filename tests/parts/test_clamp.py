"""Voltage clamp, against Ohm's law and cable theory."""

import numpy as np
import pytest
from brian2 import mV, pA, psiemens

from rodcircuit import Circuit, InputError, Photons, simulate, sweep

RM = 1.4  # ohm m², of the membrane
RA = 1.6  # ohm m, of the cytoplasm
STEADY = {"rods": 1, "cascade.gain": 0, "cascade.conductance": 1100 * psiemens, "bipolar.capacitance": "0.1 uF/cm2"}


def test_a_compact_cell_passes_the_sum_of_its_conductances_times_their_driving_force():
    compact = {
        "bipolar.dendrite_length": "0.1 um",
        "bipolar.dendrite_diameter": "1 um",
        "bipolar.axon_length": "0.1 um",
    }
    circuit = Circuit(4).with_values(compact | {"clamp.voltage": "-60 mV"})
    trace = simulate(
        circuit, Photons("0.1 s", [0, 0, 1, 1, 2]), "1 s", record=["conductance", "current", "soma"], seed=1
    )
    leak = np.pi * (25 + 4 * 0.1 + 0.08) * 1e-12 / RM * 1e12 * psiemens
    expected = trace["conductance"].sum(axis=0) * (-60 * mV) + leak * 10 * mV
    assert expected.min() < -15 * pA
    np.testing.assert_allclose(trace["current"] / pA, expected / pA, atol=0.01)
    np.testing.assert_allclose(trace["soma"] / mV, -60, atol=1e-4)


@pytest.mark.parametrize("series", [0, 200e6])
def test_a_long_dendrite_escapes_as_cable_theory_says(engine, series):
    values = {
        "bipolar.dendrite_length": "200 um",
        "clamp.voltage": "-60 mV",
        "clamp.series_resistance": f"{series} ohm",
    }
    circuit = Circuit().with_values(STEADY | values)
    trace = simulate(
        circuit, None, "1 ms", settle="40 ms", record=["current", "soma", "dendrite"], engine=engine, seed=1
    )

    def cylinder(length, diameter):
        """Return its length in space constants, and the input conductance that it would have if it were endless."""
        return length / np.sqrt(RM * diameter / (4 * RA)), np.pi / 2 * diameter**1.5 / np.sqrt(RM * RA)

    (x, g) = cylinder(200e-6, 0.2e-6)
    (axon_x, axon_g) = cylinder(50e-6, 0.8e-6)
    at_either_end = g / np.tanh(x)
    between_ends = g / np.sinh(x)
    of_soma_and_axon = np.pi * 25e-12 / RM + axon_g * np.tanh(axon_x)
    # The unknowns are the soma and the tip above the leak's reversal, and the amplifier's current.
    equations = [
        [at_either_end + of_soma_and_axon, -between_ends, -1],
        [-between_ends, at_either_end + 1e-9, 0],
        [1, 0, series],
    ]
    soma, tip, current = np.linalg.solve(equations, [0, 1e-9 * 0.07, 0.01])
    assert tip > 0.06
    assert float(trace["current"][0]) == pytest.approx(current, rel=3e-3)
    np.testing.assert_allclose(
        [float(trace["soma"][0]) + 0.07, float(trace["dendrite"][0, 0]) + 0.07], [soma, tip], rtol=2e-3
    )


def test_the_current_is_the_readout_and_is_reported_in_its_own_unit():
    clamped = Circuit(4).with_values({"clamp.voltage": "-60 mV"})
    assert simulate(clamped, None, "1 ms").stages == ("current",)
    result = sweep(clamped, duration="500 s", photons=256, seed=1, progress=False)
    assert "response_mv" not in result.data and -12 < result["response_pa"].item() < -1  # 200 pS at -60 mV is 12 pA
    with pytest.raises(InputError, match="no voltage to threshold"):
        clamped.with_values({"soma": "on"})
