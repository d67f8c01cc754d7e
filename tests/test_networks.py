from pathlib import Path

import brian2
import numpy as np
import pytest
from brian2 import ms, mV

from networks import clockwork, extended, pathway, rod_array, single_rod
from rodcircuit import Circuit, Flashes, preset, simulate

FOLDER = Path(clockwork.__file__).parent
PUBLISHED = {
    "single_rod": preset("van-rossum-smith-1998").with_values({"rods": 1}),
    "rod_array": preset("van-rossum-smith-1998"),
    "clockwork": preset("schein-ahmad-2005"),
    "clockwork_counter": preset("schein-ahmad-2005-counter"),
    "clockwork_feedback": preset("schein-ahmad-2006"),
    "pathway": preset("cat-pathway").with_values({"rods": 60, "aii.cells": 2}),
}


@pytest.fixture(autouse=True)
def no_compiler():
    target = brian2.prefs.codegen.target
    brian2.prefs.codegen.target = "numpy"
    brian2.seed(1)
    yield
    brian2.prefs.codegen.target = target


@pytest.mark.parametrize("file", sorted(FOLDER.glob("*.toml")), ids=lambda file: file.stem)
def test_each_file_is_its_preset(file):
    assert Circuit.load(file) == PUBLISHED[file.stem]


@pytest.mark.parametrize(("script", "rods"), [(single_rod, 1), (rod_array, 25)])
def test_a_published_network_draws_each_rod_and_a_cell_at_rest(script, rods):
    first, _, soma = script.run(20 * ms).axes
    assert len(first.lines) == rods
    assert all(np.ptp(line.get_ydata()) > 0 for line in first.lines)
    np.testing.assert_allclose(soma.lines[0].get_ydata(), np.full(20, -70), atol=0.01)


@pytest.mark.parametrize("name", ["clockwork", "clockwork_counter"])
def test_the_clock_ticks_every_10_ms(name):
    intervals = clockwork.run(FOLDER / f"{name}.toml", 50 * ms).axes[1].lines[0].get_ydata()
    assert len(intervals) >= 3
    np.testing.assert_allclose(intervals, 10, atol=4 * 10 / np.sqrt(66.5))


def test_the_added_cell_follows_the_bipolar_cell():
    voltages, _ = extended.run(80 * ms)
    excitation = 1 / (1 + np.exp(-(voltages["bipolar"][-1] / mV + 40) / 5))
    assert voltages["amacrine"][-1] / mV + 60 == pytest.approx(60 - 60 / (1 + excitation), rel=0.01)


def test_the_pathway_draws_each_layer_and_its_cells_follow_their_equations(monkeypatch):
    linear = PUBLISHED["pathway"].with_values({"synapse": "linear"})  # which depolarizes the cells at once
    monkeypatch.setattr(Circuit, "load", lambda _: linear)
    layers = [np.array([line.get_ydata() for line in ax.lines]) for ax in pathway.run(100 * ms).axes]
    assert [len(each) for each in layers] == [60, 4, 2, 1]
    # By 100 ms the cells lag their slowly moving input by their own 10 ms each.
    _, somata, aii, rate = layers
    pooled = somata.reshape(2, 2, -1).mean(axis=1) + 70
    drive = pooled[:, 89] - pooled[:, :90] @ np.exp(-np.arange(89.5, 0, -1) / 1000) / 1000
    np.testing.assert_allclose(aii[:, 99], drive / (drive + 20), rtol=0.003)
    assert rate[0, 99] == pytest.approx(10 + 200 * 3 * aii[:, 89].mean() / (aii[:, 89].mean() + 2), rel=0.003)


def test_the_extended_script_measures_error_rates():
    # NumPy would need an hour for this trace, so the compiled engine stands in. The long-run rate is 2.1 /s.
    linear = Circuit(rods=4).with_values({"synapse": "linear"})
    trace = simulate(linear, Flashes("4 s", start="2 s"), "1000 s", sample=extended.SAMPLE, seed=1)
    rates = extended.errors(trace["soma"], trace.photon_times)
    assert rates.fp_per_s == pytest.approx(2.1, abs=rates.fp_high - rates.fp_low)
