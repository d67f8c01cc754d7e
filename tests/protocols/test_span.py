"""Without given strengths, flashes span a circuit's own curve."""

import numpy as np
import pytest

from rodcircuit import Circuit, Photons, flashes, preset, simulate

USUAL = [0.25, 0.5, 1, 2, 4, 8]
QUICK = {"trials": 64, "dark": "50 s", "single_photons": False}
CELL = Circuit(rods=16).with_noise(rod=False, vesicles=False)

pytestmark = pytest.mark.filterwarnings("ignore:the amplitudes follow no Hill", "ignore::rodcircuit.ModelWarning")


def saturated(circuit):
    """The peak of the response to 2000 photons in every rod, from a plain simulation."""
    rods = np.repeat(np.arange(circuit.rods), 2000)
    soma = simulate(circuit, Photons(["0.1 s"] * len(rods), rods), "1 s", seed=0)["soma"]
    return 1e3 * float(np.max(soma - soma[0]))


@pytest.mark.parametrize("amplitude", ["1 mV", "0.02 mV"])
def test_the_flashes_reach_from_the_foot_to_the_plateau(amplitude):
    circuit = CELL.with_values({"rod.amplitude": amplitude})
    family = flashes(circuit, seed=1, **QUICK)
    top = saturated(circuit)
    assert set(USUAL) < set(family.strengths)
    assert family.amplitudes[0] < 0.25 * top + 3 * family.amplitudes[0].error
    assert family.amplitudes[-1] > 0.9 * top - 3 * family.amplitudes[-1].error
    assert family.strengths[0] < family.half_flash < family.strengths[-1]
    assert family.plateau == pytest.approx(top, rel=0.03)  # the rise for a doubling that still counts as level


def test_the_usual_flashes_stay_where_they_span_the_curve_and_given_ones_always():
    assert flashes(preset("mouse-fitted"), seed=2, **QUICK).strengths.tolist() == USUAL
    with pytest.warns(UserWarning, match="Add dimmer ones"):
        assert flashes(CELL, USUAL, seed=2, **QUICK).strengths.tolist() == USUAL


def test_a_fit_that_overshoots_the_plateau_gets_a_note_however_well_it_follows_the_flashes():
    family = flashes(preset("mouse-fitted"), seed=3, **QUICK)
    assert family.largest.low > 1.02 * family.plateau
    assert "no Hill curve" in " ".join(family.notes)
