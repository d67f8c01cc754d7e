"""Events in steady light, and the settings that use that light best."""

import numpy as np
import pytest

from rodcircuit import Circuit, Discriminator, InputError, sweep
from rodcircuit.plots import plot_efficiency, plot_events
from rodcircuit.starlight import best_settings, count_events

CIRCUIT = Circuit(rods=4).with_values({"rod.thermal_rate": "0.005 Hz"})
BRIEF = {"duration": "256 s", "photons": 128, "seed": 1}


@pytest.mark.parametrize("synapse", ["threshold", "linear"])
def test_dim_light_gives_what_a_sweep_predicts(synapse):
    circuit = CIRCUIT.with_values({"synapse": synapse})
    effort = {"duration": "12000 s", "photons": 1000}
    dark = sweep(circuit, **effort, seed=1, jobs=1, progress=False).table().iloc[0]
    light = count_events(circuit, "0.005 Hz", **effort, seed=2).iloc[0]
    # The width of a 95% interval is four standard errors.
    width = np.hypot(dark.fp_high - dark.fp_low, light.false_high - light.false_low)
    assert light.false_per_s == pytest.approx(dark.fp_per_s, abs=width)
    kept = 1 - dark.fn_fraction - 0.1 * dark.fp_per_s
    assert light.kept == pytest.approx(kept, abs=light.kept_high - light.kept_low)
    assert light.real_per_s == pytest.approx(4 * 0.005 * light.kept)
    assert light.thermal_per_s == pytest.approx(dark.thermal_per_s, abs=light.thermal_high - light.thermal_low)
    assert light.efficiency_low < 0.5  # half of the isomerizations are thermal


def test_a_criterion_set_by_false_positives_gives_them():
    discriminator = Discriminator(false_rate="0.05 Hz")
    row = count_events(CIRCUIT, "0.01 Hz", discriminator=discriminator, photons=256, seed=1).iloc[0]
    assert row.false_per_s == pytest.approx(4 * 0.05, abs=row.false_high - row.false_low)


def test_photons_that_the_cell_ignores_are_not_kept():
    blind = CIRCUIT.with_values({"synapse": "linear", "rod.amplitude": "0 mV"})
    row = count_events(blind, "0.2 Hz", duration="2000 s", photons=256, seed=1).iloc[0]
    assert row.detected > 0.4
    assert row.kept < 4 * np.sqrt(0.25 / row.photons)
    assert row.efficiency < 0.01
    assert "lost in noise" in row.note


def test_bright_light_merges_photons_and_hides_false_events():
    dim, bright = count_events(CIRCUIT, ["0.05 Hz", "10 Hz"], **BRIEF).itertuples()
    assert bright.detected > 0.99
    assert bright.kept_high < 0.02 < dim.kept_low
    assert np.isnan([bright.false_per_s, bright.false_high]).all()
    assert "too little time" in bright.note


def test_darkness_has_no_share_of_photons_and_no_false_event_is_a_bound():
    row = count_events(Circuit(rods=1).with_noise(rod=False, vesicles=False), "0 Hz", **BRIEF).iloc[0]
    assert row.real_per_s == row.thermal_per_s == row.false_low == 0
    assert np.isnan([row.kept, row.false_per_s]).all()
    assert 0 < row.false_high < 0.1
    assert "upper bound" in row.note


def test_a_threshold_that_silences_most_photons_says_so():
    row = count_events(CIRCUIT.with_values({"cascade.gain": 30}), "0.1 Hz", **BRIEF).iloc[0]
    assert row.missed_in_dark > 0.6
    assert "give no response" in row.note


def test_stricter_criteria_pass_less():
    table = count_events(CIRCUIT, "0.1 Hz", across_criteria=True, **BRIEF)
    assert table["criterion_mv"].is_monotonic_increasing
    assert table["missed_in_dark"].is_monotonic_increasing
    assert table["detected"].is_monotonic_decreasing
    assert table["false_per_s"].dropna().is_monotonic_decreasing
    assert "criterion" in plot_events(table).get_xlabel()


def test_a_seed_repeats_a_flux_whatever_is_beside_it():
    both = count_events(CIRCUIT, ["0 Hz", "0.1 Hz"], duration="256 s", photons=128, seed=5)
    alone = count_events(CIRCUIT, "0.1 Hz", duration="256 s", photons=128, seed=both.attrs["seed"])
    assert both.iloc[1].equals(alone.iloc[0])
    assert not alone.equals(count_events(CIRCUIT, "0.1 Hz", **BRIEF))
    assert [text.get_text() for text in plot_events(both).get_legend().texts] == ["real", "thermal", "false"]


def test_dimmer_light_is_served_by_a_threshold_and_more_rods():
    gains = {"cascade.gain": [1, 4]}
    table = best_settings(
        CIRCUIT, ["0.02 Hz", "4 Hz"], rods=[2, 16], vary=gains, duration="1500 s", photons=256, seed=1
    ).set_index(["flux_per_s", "rods"])
    assert table.loc[(0.02, 16), "cascade.gain"] == 4
    assert table.index[table["best"]].tolist() == [(0.02, 16), (4, 2)]
    assert "rods is the highest tried" in table.loc[(0.02, 16), "note"]
    assert plot_efficiency(table.reset_index()).get_xlabel() == "rods converging"


def test_the_best_of_many_useless_settings_is_not_reported_as_useful():
    blind = Circuit(rods=1).with_values({"synapse": "linear", "rod.amplitude": "0 mV"})
    settings = {"cascade.k1": np.geomspace(0.01, 1, 6)}
    table = best_settings(blind, ["0.3 Hz", "0.5 Hz", "1 Hz", "2 Hz"], vary=settings, **BRIEF)
    assert (table["efficiency_low"] == 0).sum() >= 3  # each fails by chance once in 40


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: count_events(CIRCUIT, 0.01), "no unit"),
        (lambda: count_events(CIRCUIT, "-1 Hz"), "from 0 to 1000"),
        (lambda: count_events(CIRCUIT, []), "0 values"),
        (lambda: count_events(CIRCUIT, ["1 Hz", "1 Hz"]), "twice"),
        (lambda: count_events("mouse", "1 Hz"), "Give a Circuit"),
        (lambda: count_events(CIRCUIT, "1 Hz", discriminator=0.5), "discriminator"),
        (lambda: count_events(CIRCUIT, "1 Hz", discriminator=Discriminator(false_rate="1/h"), **BRIEF), "darkness"),
        (lambda: best_settings(CIRCUIT, "0 Hz"), "above 0"),
        (lambda: best_settings(Circuit(rods=1), "0.001 Hz"), "duration of 40001 s"),
        (lambda: best_settings(CIRCUIT.with_values({"counter": "on"}), "1 Hz"), "counter.threshold"),
        (lambda: plot_events([1, 2]), "count_events"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
