"""The bipolar cell against cable theory. With a gain of 0 the synapse is a constant conductance."""

import numpy as np
import pytest
from brian2 import mV, psiemens

from rodcircuit import Circuit, simulate

RM = 1.4  # the membrane's resistance, in ohm m²
RA = 1.6  # the axial resistivity, in ohm m

FORKED = """
1 1 0 0 0 3 -1
2 3 3 0 0 0.3 1
3 3 63 0 0 0.3 2
4 3 63 0.0001 0 0.1 3
5 3 63 80 0 0.1 4
6 3 63 -0.0001 0 0.15 3
7 3 63 -40 0 0.15 6
8 2 -3 0 0 0.4 1
9 2 -203 0 0 0.4 8
"""


def cable(length, diameter, load=0.0):
    """Return a cylinder's input conductance with a load at its far end, and the far voltage over the near one."""
    length = 1e-6 * length
    diameter = 1e-6 * diameter
    x = length / np.sqrt(RM * diameter / (4 * RA))  # in length constants
    infinite = np.pi / 2 * diameter**1.5 / np.sqrt(RM * RA)  # the input conductance of an endless cylinder
    attenuation = 1 / (np.cosh(x) + load / infinite * np.sinh(x))
    return (infinite * np.sinh(x) + load * np.cosh(x)) * attenuation, attenuation


def steady(values, engine):
    """Return the soma's and the tip's voltage above rest, in mV, with 100 pS at rod 0 alone.

    A low capacitance makes the cell settle soon.
    """
    circuit = Circuit().with_values(values)
    conductance = np.append(110, np.zeros(circuit.rods - 1)) * psiemens  # eq. 6 opens 1 / 1.1 of it
    circuit = circuit.with_values(
        {"cascade.gain": 0, "cascade.conductance": conductance, "bipolar.capacitance": "0.1 uF/cm2"}
    )
    trace = simulate(circuit, None, "1 ms", settle="40 ms", record=["soma", "dendrite"], engine=engine, seed=1)
    return trace["soma"][0] / mV + 70, trace["dendrite"][0, 0] / mV + 70


@pytest.mark.parametrize("engine", ["compiled", "brian2"])
@pytest.mark.parametrize(("rods", "dendrite", "axon"), [(1, 10, 50), (25, 10, 50), (3, 200, 500)])
def test_input_resistance_and_attenuation_match_cable_theory(engine, rods, dendrite, axon):
    values = {"rods": rods, "bipolar.dendrite_length": f"{dendrite} um", "bipolar.axon_length": f"{axon} um"}
    soma, tip = steady(values, engine)
    rest = np.pi * 5e-6**2 / RM + cable(axon, 0.8)[0] + (rods - 1) * cable(dendrite, 0.2)[0]
    conductance, attenuation = cable(dendrite, 0.2, rest)
    assert tip / (100e-12 * (70 - tip)) == pytest.approx(1 / conductance, rel=1e-3)
    assert soma / tip == pytest.approx(attenuation, rel=1e-3)


@pytest.mark.parametrize("engine", ["compiled", "brian2"])
def test_a_reconstructed_cell_matches_cable_theory(engine):
    circuit = Circuit(1).with_values({"bipolar.morphology": FORKED})
    shape = circuit.bipolar.morphology
    long = (80, 0.2)  # a twig's length and diameter
    short = (40, 0.3)
    is_on_long_twig = shape.branches[shape.tips(1)[0]].length > 60
    with_rod, without_rod = (long, short) if is_on_long_twig else (short, long)
    soma, tip = steady({"rods": 1, "bipolar.morphology": FORKED}, engine)
    trunk, along_trunk = cable(60, 0.6, np.pi * 6e-6**2 / RM + cable(200, 0.8)[0])
    conductance, along_twig = cable(*with_rod, trunk + cable(*without_rod)[0])
    assert tip / (100e-12 * (70 - tip)) == pytest.approx(1 / conductance, rel=2e-3)
    assert soma / tip == pytest.approx(along_twig * along_trunk, rel=2e-3)


def test_the_cell_charges_with_its_membrane_time_constant():
    circuit = Circuit(4).with_values({"cascade.gain": 0, "cascade.conductance": "0.1 pS"})
    trace = simulate(circuit, None, "200 ms", settle="0 s", sample="0.05 ms", seed=1)
    remaining = np.asarray(trace["soma"][-1] - trace["soma"])
    assert remaining[480] / remaining[200] == pytest.approx(np.exp(-1), rel=0.01)  # 14 ms apart
