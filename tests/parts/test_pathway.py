"""The AII and the ganglion cell, against closed forms."""

import numpy as np
import pytest
from brian2 import Hz, mV
from scipy import optimize, stats

from analysis.pathway.fits import LATER_CELLS
from rodcircuit import Circuit, InputError, Photons, preset, simulate
from rodcircuit.protocols import seeing

Z = 4  # standard errors
RODS = 90
SUBUNITS = 3
# Each rod that catches a photon opens its whole conductance for a while. That is so small that the cell adds them.
COUNTING = (
    Circuit(RODS)
    .with_noise(rod=False, vesicles=False)
    .with_values({"rod.amplitude": "4 mV", "cascade.k2": 1e-4, "cascade.conductance": "0.1 pS"})
    .with_values({"patch.convergence": RODS // SUBUNITS, "patch.divergence": 1})
    .with_values({"aii.cells": SUBUNITS, "aii.adaptation": "inf s", "aii.half": "100 mV"})
    .with_values({"ganglion.maintained": "0 Hz", "ganglion.half": 1000})
)
OBSERVER = {"window": "40 ms", "latency": "400 ms", "seed": 1, "jobs": 1, "progress": False}


@pytest.mark.slow
def test_a_noiseless_pathway_matches_thresholded_poisson_counts():
    """The model of Kilpeläinen et al. (2024), without its dark count, and with a rod counting at most once."""
    alpha = 0.364  # spikes for each photon above the threshold
    threshold_photons = 2  # in one AII cell
    photon = simulate(COUNTING, Photons("0 s"), "0.44 s", record="aii", seed=1)["aii"][:, 400:].max()
    gain = alpha * SUBUNITS / (photon * 0.04)
    circuit = COUNTING.with_values({"ganglion.threshold": threshold_photons * photon, "ganglion.largest": gain * Hz})

    def correct(flash, threshold=threshold_photons):
        counts = np.arange(RODS // SUBUNITS + 1)
        chances = stats.binom.pmf(counts, counts[-1], -np.expm1(-flash / RODS))
        return 1 - (chances @ np.exp(-alpha * np.maximum(counts - threshold, 0))) ** SUBUNITS / 2

    found = seeing(circuit, trials=1000, **OBSERVER)
    expected = np.array([correct(each) for each in found.photons])
    silent = 2 * (1 - expected)  # a flash with no spike ties with every blank
    tolerance = Z * np.sqrt(silent * (1 - silent) / found.trials) / 2 + 1 / found.trials
    assert (np.abs(found.correct - expected) < tolerance).all()
    exact, wrong = (
        optimize.brentq(lambda x, k=k: correct(x, k) - 0.75, 1, 50) for k in (threshold_photons, threshold_photons - 1)
    )
    assert abs(found.threshold_photons - exact) < Z * found.threshold_photons.error < exact - wrong


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:the readout saturates")
def test_read_before_its_spikes_it_is_a_perfect_counter():
    circuit = COUNTING.with_values({"rods": 6, "patch.convergence": 2, "readout": "ganglion"})
    threshold = seeing(circuit, trials=8000, **OBSERVER).threshold_photons
    assert abs(threshold - np.log(2)) < Z * threshold.error < 0.1


@pytest.mark.parametrize(("synapse", "rest"), [("linear", -5), ("threshold", -63)])
def test_the_aii_cell_finds_the_dark_level_of_either_synapse_before_a_run_starts(synapse, rest):
    circuit = Circuit(30).with_values({"synapse": synapse, "aii.half": "1e4 mV"})
    trace = simulate(circuit, None, "10 ms", record=["soma", "aii"], trials=64, sample="10 ms", seed=1)
    somata = trace["soma"].ravel() / mV
    drive = trace["aii"].ravel() * 1e4
    assert somata.mean() == pytest.approx(rest, abs=1 + Z * stats.sem(somata))
    assert abs(drive.mean()) < Z * stats.sem(drive)


@pytest.mark.parametrize("threshold", [None, 0.5])
def test_each_layer_saturates_and_a_threshold_acts_on_each_aii_cell(threshold):
    steady = {
        "cascade.gain": 0,
        "cascade.conductance": "20 pS",
        "patch.contacts": [[0, 0], *[[1, k] for k in range(6)]],
    }
    later = {"aii.cells": 2, "aii.adaptation": "inf s", "ganglion.threshold": threshold, "ganglion.half": 0.7}
    trace = simulate(Circuit().with_values(steady | later), None, "1 ms", record=["soma", "aii", "ganglion"], seed=1)
    drive = trace["soma"][:, 0] / mV + 70
    aii = drive / (drive + 20)
    assert aii[0] < 0.5 < aii[1]
    np.testing.assert_allclose(trace["aii"][:, 0], aii, rtol=1e-3)
    pooled = np.maximum(aii - (threshold or 0), 0).mean()
    assert trace["ganglion"][0, 0] / Hz == pytest.approx(10 + 200 * 1.7 * pooled / (pooled + 0.7), rel=1e-3)


def test_the_cat_has_the_cells_that_were_counted():
    sizes = {name: each.size for name, each in preset("cat-pathway").model.populations.items()}
    assert [sizes[name] for name in ("rods", "cascade", "bipolar", "aii", "ganglion")] == [1500, 3000, 100, 5, 1]


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"ganglion": "on"}, "aii=on"),
        ({"aii": "on", "clamp": "on"}, "clamp=off"),
        ({"aii.cells": 2}, "2 cells for 1 inputs"),
        ({"aii.adaptation": "1000 s"}, "or inf s"),
    ],
)
def test_a_pathway_that_cannot_work_is_refused(values, message):
    with pytest.raises(InputError, match=message):
        Circuit().with_values(values)


def test_the_mouse_holds_the_values_that_were_fitted():
    fitted = LATER_CELLS.circuit()
    mouse = preset("mouse-pathway")
    assert mouse.with_values({"rods": fitted.rods, "aii.cells": 1}) == fitted
