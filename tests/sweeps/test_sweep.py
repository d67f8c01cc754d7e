"""Sweeps in Python: labels, seeds, stopping, tuning and results."""

import csv
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from brian2 import Hz, mV

from rodcircuit import Circuit, Discriminator, InputError, SweepResult, sweep
from rodcircuit.measuring import stretches

QUICK = {"duration": "200 s", "photons": 128, "seed": 1}
FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.fixture(scope="module")
def result():
    vary = {"release.rate": [40 * Hz, "0.08 kHz"], "cascade.channel_noise": ["off", "on"]}
    return sweep(rods=[2, 4], synapse=["linear", "threshold"], vary=vary, **QUICK)


def test_the_result_is_labelled_and_a_point_does_not_depend_on_its_sweep(result):
    assert result["fp_per_s"].dims == ("rods", "synapse", "release.rate", "cascade.channel_noise")
    picked = result.sel({"release.rate": 80, "cascade.channel_noise": "off"}, rods=4, synapse="linear")
    alone = sweep(Circuit(4).with_values({"synapse": "linear", "release.rate": "80 Hz"}), **QUICK)
    assert picked["fp_per_s"].item() == alone["fp_per_s"].item()


def test_a_seed_gives_the_same_numbers_for_any_number_of_jobs(monkeypatch):
    monkeypatch.setitem(stretches.CHUNK, "compiled", 1.0)
    one = sweep(rods=[1, 2], duration="2000 s", seed=1, jobs=1)
    three = sweep(rods=[1, 2], duration="2000 s", seed=1, jobs=3)
    other = sweep(rods=[1, 2], duration="2000 s", seed=2, jobs=1)
    xr.testing.assert_identical(one.data, three.data)
    assert (one["fp_high"] != other["fp_high"]).all()


def test_a_result_saves_and_loads_whole_and_is_not_overwritten(result, tmp_path):
    result.save(tmp_path)
    loaded = SweepResult.load(tmp_path)
    xr.testing.assert_identical(loaded.data, result.data)
    assert (loaded.circuit, loaded.seed) == (Circuit(), 1)
    rows = list(csv.DictReader((tmp_path / "rates.csv").open()))
    assert [float(row["fp_high"]) for row in rows] == pytest.approx(result["fp_high"].values.ravel())
    assert (rows[2]["release.rate"], rows[2]["release.rate_unit"]) == ("80", "Hz")
    with pytest.raises(InputError, match="earlier result"):
        result.save(tmp_path)


def test_files_of_format_version_1_open_whole(tmp_path):
    circuit = Circuit.load(FIXTURES / "circuit-v1.toml")
    assert circuit.each("rod.noise").tolist() == [0.00019, 0.00025]
    assert circuit.synapse == "mixed"
    assert circuit.refractory.period == 0.002 / Hz
    assert circuit.bipolar.morphology.soma_diameter == 6
    stored = SweepResult.load(FIXTURES / "result-v1.nc")
    expected = csv.DictReader((FIXTURES / "rates-v1.csv").open())
    stored.save(tmp_path)
    for row, written in zip(csv.DictReader((tmp_path / "rates.csv").read_text().splitlines()), expected, strict=True):
        assert written.items() <= row.items()
    assert (stored.circuit, stored.seed, stored["roc_fp_per_s"].shape) == (Circuit(), 1, (2, 2, 2, 99))
    assert stored.plot().get_lines()


def test_damaged_and_later_results_are_refused(result, tmp_path):
    (tmp_path / "cut.nc").write_bytes((FIXTURES / "result-v2.nc").read_bytes()[:3000])
    result.data.assign_attrs(format_version=4).to_netcdf(tmp_path / "later.nc", engine="h5netcdf")
    for name, message in (("cut.nc", "damaged"), ("later.nc", "Upgrade"), ("none.nc", "there is no")):
        with pytest.raises(InputError, match=message):
            SweepResult.load(tmp_path / name)


def test_a_users_text_stays_text(tmp_path):
    cell = tmp_path / "=cmd<b>$x^$.swc"
    cell.write_text("1 1 0 0 0 3 -1\n2 3 3 0 0 0.1 1\n3 3 13 0 0 0.1 2\n4 2 -9 0 0 0.4 1\n")
    result = sweep(Circuit(1), vary={"bipolar.morphology": [cell, "none"]}, out=tmp_path / "out", **QUICK)
    assert next(csv.DictReader((tmp_path / "out" / "rates.csv").open()))["bipolar.morphology"].startswith("'=cmd")
    for shown in (result, Circuit(1).with_values({"bipolar.morphology": cell})):
        assert "cmd&lt;b&gt;" in shown._repr_html_()


def test_plots_show_every_curve_with_the_dark_light(result):
    labels = [text.get_text() for text in result.plot().get_legend().get_texts()]
    assert "linear, release.rate = 40 Hz, cascade.channel_noise = off" in labels
    assert any(label.startswith("dark light") for label in labels)
    assert result.plot(x="release.rate").get_xlabel() == "release.rate (Hz)"
    assert len(result.plot_roc().get_lines()) == 16


def test_unmeasurable_points_have_no_rate_and_a_reason():
    rows = sweep(Circuit(2), vary={"cascade.k1": [1e-6], "horizontal.offset": [1 * mV]}, precision=0.1, **QUICK).table()
    assert np.isnan(rows["fp_per_s"][0])
    assert rows["fn_fraction"][0] > 0.9
    assert "give no response" in rows["note"][0]
    quiet = sweep(Circuit(1).with_noise(rod=False, vesicles=False), **QUICK).table()
    assert np.isnan(quiet["fp_per_s"][0])
    assert "upper bound" in quiet["note"][0]


def test_the_two_criteria_are_each_others_inverse():
    options = {"duration": "20000 s", "photons": 4000, "seed": 1}
    by_miss = sweep(Circuit(4), discriminator=Discriminator(miss=0.3), **options)
    rate = by_miss["fp_per_s"].item() / 4 * Hz
    by_rate = sweep(Circuit(4), discriminator=Discriminator(false_rate=rate), **options)
    assert by_rate["fn_fraction"] == pytest.approx(0.3)


def test_precision_is_reached_by_sharing_the_effort_or_the_cap_is_named():
    rows = sweep(rods=[1, 9], synapse="linear", precision=0.1, **QUICK).table()
    assert ((rows["fp_high"] <= 1.1 * rows["fp_per_s"]) & (rows["fp_low"] >= 0.9 * rows["fp_per_s"])).all()
    dark_share = rows["dark_s"] / (rows["dark_s"] + 2 * rows["photons"])
    # Rare errors need darkness, and common ones photons. Over 20 seeds the shares are 0.73 ± 0.03 and 0.33 ± 0.055.
    assert dark_share[0] > 0.58 > dark_share[1]
    capped = sweep(rods=1, precision=0.01, cap="2 h", **QUICK).table()
    assert "stopped at the cap of 7200 s" in capped["note"][0]
    assert capped["dark_s"][0] + 2 * capped["photons"][0] == pytest.approx(7200, rel=0.02)
    misses = sweep(rods=1, precision=0.05, discriminator=Discriminator(false_rate="0.01 Hz"), **QUICK).table()
    assert misses["fn_high"][0] <= 1.05 * misses["fn_fraction"][0]


@pytest.mark.parametrize(("name", "values"), [("horizontal.offset", {"cascade.k1": 0.3}), ("counter.threshold", {})])
def test_tuning_mends_a_badly_set_threshold(name, values):
    circuit = Circuit(4).with_values(values or {"counter.threshold": 7})
    untuned, tuned = (sweep(circuit, tune=tune, duration="1000 s", photons=500, seed=1) for tune in (None, name))
    assert tuned["fp_high"].item() < untuned["fp_low"].item() / 2
    assert tuned["fn_fraction"].item() == pytest.approx(0.5)


def test_tuning_and_the_measurement_have_different_noise(monkeypatch):
    seeds = []
    outputs = stretches.Stretches.outputs

    def recorded(job, *rest):
        seeds.append(job.setup.seed)
        return outputs(job, *rest)

    monkeypatch.setattr(stretches.Stretches, "outputs", recorded)
    sweep(Circuit(1), tune="cascade.k1", jobs=1, **QUICK)
    assert len(set(seeds[:-4])) == len(set(seeds[-4:])) == 1
    assert seeds[0] != seeds[-1]


def test_thermal_events_are_reported_beside_the_noise():
    row = sweep(Circuit(4).with_values({"rod.thermal_rate": "0.5 Hz"}), **QUICK).table().iloc[0]
    assert row["thermal_per_s"] == pytest.approx(4 * 0.5 * (0.5 - 0.1 * row["fp_per_s"]))
    assert row["fp_high"] < 0.3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rods": []}, "0 values"),
        ({"rods": [4, 4]}, "twice"),
        ({"vary": {"cascade.channel_cutoff": ["1 Hz"]}}, "no effect"),
        ({"vary": {"counter": ["on"]}, "synapse": ["linear"]}, "no effect"),
        ({"vary": {"cascade.gain": [1]}, "synapse": ["linear"]}, "one of the two"),
        ({"vary": {"cascade.k1": np.arange(1, 401), "cascade.k2": np.arange(1, 401)}}, "160,000 points"),
        ({"vary": {"cascade.k1": [1]}, "tune": "cascade.k1"}, "tuned and swept"),
        ({"tune": "rod.noise"}, "does not set the threshold"),
        ({"tune": "rods=1:4"}, "cannot tune rods"),
        ({"tune": "cascade.k2=1"}, "two ends"),
        ({"tune": "cascade.k2=1:1"}, "ends that differ"),
        ({"tune": "rod.noise=1mV:1V"}, "to 50 mV"),
        ({"tune": ["cascade.k1", "cascade.k1=1:2"]}, "twice"),
        ({"tune": "rod.diameter=1um:9um"}, "no effect"),
        ({"solve": "release.rate"}, "go together"),
        ({"solve": "release.rate", "target": 0.01}, "no unit"),
        ({"solve": "ribbon.sites", "target": "0.01 Hz"}, "whole number"),
        ({"solve": "release.light_order", "target": "0.01 Hz"}, "Give a range"),
        ({"solve": "release.rate", "target": "1e-8 Hz"}, "beyond the cap"),
        ({"solve": "cascade.k1", "tune": "cascade.k1", "target": "0.01 Hz"}, "solved for and tuned"),
        ({"solve": "cascade.gain", "synapse": "linear", "target": "0.01 Hz"}, "solved for and swept"),
        ({"client": 3}, "Client"),
    ],
)
def test_bad_sweeps_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        sweep(**options)
