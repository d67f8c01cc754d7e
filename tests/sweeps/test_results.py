"""Results that explain and repeat themselves, those of format 1 included."""

import json
import shutil
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
import xarray as xr
from brian2 import mV
from hypothesis import given, settings
from hypothesis import strategies as st

from rodcircuit import Circuit, Discriminator, InputError, ReuseWarning, SweepResult, preset, rerun, sweep
from rodcircuit.measurements.error_rates import levels
from rodcircuit.scheduler import workers
from rodcircuit.studies.grid import Axis

QUICK = {"duration": "200 s", "photons": 128, "seed": 1}
FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.fixture(scope="module")
def grid():
    vary = {"rod.noise": "0mV:0.4mV:3", "release.order": [1, 1000]}
    return sweep(Circuit(1).with_values({"rod.thermal_rate": "0.05 Hz"}), vary=vary, **QUICK)


def legend(ax):
    return [text.get_text() for text in (ax.get_legend() or ax.figure.legends[0]).get_texts()]


def checkpoint(name, tmp_path):
    """Copy a checkpoint of format 1 into the folder, and return its first row."""
    shutil.copytree(FIXTURES / f"checkpoint-v1-{name}", tmp_path / ".checkpoint")
    return json.loads((tmp_path / ".checkpoint" / "0.json").read_text())


@pytest.mark.parametrize(
    ("name", "text", "labels"),
    [
        ("release.rate", "40Hz:0.16kHz:4", (40, 80, 120, 160)),
        ("release.rate", "1:1000Hz:4:log", (1, 10, 100, 1000)),
        ("horizontal.offset", "-0.3mV:0.3mV:7", (-0.3, -0.2, -0.1, 0, 0.1, 0.2, 0.3)),
        ("rods", "2:5", (2, 3, 4, 5)),
        ("rods", "1:4:7:log", (1, 2, 3, 4)),
    ],
)
def test_typed_ranges(name, text, labels):
    assert Axis.of(name, text).labels == labels


@settings(derandomize=True, deadline=None, max_examples=200)
@given(
    st.lists(st.sampled_from(["", "0", "3", "-1", "1mV", "-2 mV", "0.5mV", "1e999", "nan", "log", "1Hz"]), max_size=5)
)
def test_any_typed_range_gives_ordered_values_or_a_message(pieces):
    try:
        steps = np.diff(Axis.of("horizontal.offset", ":".join(pieces)).labels)
    except InputError:
        return
    assert (steps > 0).all() or (steps < 0).all()


@pytest.mark.parametrize("value", [0.4, 0.4 * mV, "0.4 mV", "400uV"])
def test_a_point_is_picked_by_number_quantity_or_text(grid, value):
    assert grid.sel({"rod.noise": value})["rod.noise"] == 0.4


def test_picking_several_the_nearest_and_none(grid):
    assert grid.sel({"rod.noise": [0.2, 0.4] * mV}).sizes["rod.noise"] == 2
    assert grid.sel({"rod.noise": slice("0.1 mV", None)}).sizes["rod.noise"] == 2
    assert grid.sel({"rod.noise": 0.39 * mV}, method="nearest")["rod.noise"] == 0.4
    with pytest.raises(KeyError, match=r"It has: 0 mV, 0\.2 mV, 0\.4 mV"):
        grid.sel({"rod.noise": "0.3 mV"})


def test_two_parameters_draw_as_a_map_with_bounds(grid):
    ax = grid.plot()
    best = grid.sel({"rod.noise": 0, "release.order": 1000})
    assert best["fp_per_s"].isnull()
    assert ax.collections[0].get_array()[1, 0] == best["fp_high"].item()
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("rod.noise (mV)", "release.order")
    assert "upper bound" in legend(ax)


def test_chance_and_the_circuits_dark_light_are_marked(grid):
    lines = {line.get_label(): line.get_ydata()[0] for line in grid.plot(x="rod.noise").lines if len(line.get_ydata())}
    assert (lines["chance"], lines["dark light, 0.05/s for each rod"]) == pytest.approx((5, 0.05))
    assert "Chance gives 5 false positives /s; the dark light is 0.05 /s" in repr(grid)
    drowned = sweep(Circuit(1), vary={"rod.amplitude": ["0.001 mV", "1 mV"]}, synapse="linear", **QUICK)
    assert ["than chance" in note for note in drowned["note"].values.flat] == [True, False]


def test_a_users_axes_keep_their_settings(grid):
    with plt.rc_context({"lines.linewidth": 5}):
        line = grid.plot(plt.subplots()[1], x="rod.noise", c="red").lines[0]
    assert (line.get_linewidth(), line.get_color()) == (5, "red")


def test_the_ideal_sum_is_the_appendixs_and_a_saturated_cell_is_noted():
    one_rod = xr.Dataset({"fp_per_s": 0.01, "fn_fraction": 0.5})
    ideal = levels.ideal_linear_sum(one_rod, {"window": 0.1, "miss": 0.5}, np.array([4, 9, 25]))
    assert ideal == pytest.approx([0.6116, 1.5149, 2.6827], abs=1e-4)
    result = sweep(rods=[1, 9], synapse=["linear", "threshold"], duration="2000 s", photons=128, seed=1)
    assert "ideal linear sum of the one rod" in legend(result.plot())
    assert result["rest_mv"].sel(rods=9, synapse="linear") == pytest.approx(-9.5, abs=0.5)
    assert ["saturated" in note for note in result["note"].values.flat] == [False, False, True, False]


def test_a_parameter_that_changes_no_rate_is_noted():
    with pytest.warns(UserWarning, match="rod.diameter has no effect"):
        result = sweep(Circuit(1), vary={"rod.diameter": ["2 um", "8 um"]}, **QUICK)
    assert "no effect" in result["note"].values.flat[0]


def test_a_rerun_gives_the_same_result_from_the_file_alone(tmp_path):
    cell = tmp_path / "cell.swc"
    cell.write_text("1 1 0 0 0 3 -1\n2 3 3 0 0 0.1 1\n3 3 13 0 0 0.1 2\n4 3 3 9 0 0.1 2\n5 2 -9 0 0 0.4 1\n")
    vary = {"bipolar.morphology": [cell, "none"], "rod.noise": [["0.1 mV", "0.2 mV"], "0.3 mV"], "ribbon": ["on"]}
    options = {"discriminator": Discriminator(false_rate="0.1 Hz", latency="300 ms"), "dt": "1 ms", **QUICK}
    first = sweep(Circuit(2), synapse=[["linear", "threshold"]], vary=vary, out=tmp_path / "out", **options)
    cell.unlink()
    xr.testing.assert_identical(rerun(tmp_path / "out" / "result.nc").data, first.data)
    assert first.sel({"ribbon": True, "rod.noise": 0.3 * mV}).sizes["bipolar.morphology"] == 2


def test_a_result_of_format_2_opens_whole():
    stored = SweepResult.load(FIXTURES / "result-v2.nc")
    assert (stored.settings["solve"], stored.settings["target"]) == ("release.rate", 0.01)
    assert list(stored.table())[2:6] == [f"release.rate{end}" for end in ("", "_unit", "_low", "_high")]
    assert stored.plot().get_ylabel().startswith("release.rate (Hz) for 0.01")


def test_a_result_of_format_1_is_repeated_at_the_same_points():
    stored = SweepResult.load(FIXTURES / "result-v1.nc")
    with pytest.warns(UserWarning, match="another release"):
        again = rerun(stored)
    assert stored.settings.items() <= again.settings.items()  # the digest of every point's circuit among them


def test_a_biased_result_of_format_1_warns_when_opened_or_reused(tmp_path):
    shutil.copy(FIXTURES / "result-v1-counter.nc", tmp_path / "result.nc")
    with pytest.warns(UserWarning, match="biased for a circuit with a counter"):
        SweepResult.load(tmp_path)
    with pytest.warns(UserWarning, match="already|biased") as said:
        sweep(preset("schein-ahmad-2005-counter"), rods=[1], out=tmp_path, **QUICK)
    assert any("biased" in str(each.message) for each in said)


@pytest.mark.filterwarnings("ignore:the sweep goes on from:rodcircuit.ReuseWarning")
def test_biased_rows_of_format_1_are_computed_again(tmp_path):
    checkpoint("counter", tmp_path)
    counter = preset("schein-ahmad-2005-counter")
    with pytest.raises(InputError, match=r"other settings \(photons\)"):
        sweep(counter, rods=[1, 2], out=tmp_path, **QUICK | {"photons": 64})
    assert (tmp_path / ".checkpoint" / "0.json").exists()
    with pytest.warns(UserWarning, match="computed again"):
        result = sweep(counter, rods=[1, 2], out=tmp_path, **QUICK)
    xr.testing.assert_equal(result.data.drop_vars("note"), sweep(counter, rods=[1, 2], **QUICK).data.drop_vars("note"))
    assert "computed again" in result["note"].values.flat[0]


def test_a_tuned_checkpoint_of_format_1_finishes_under_the_label_of_what_was_measured(tmp_path):
    stored = checkpoint("gain", tmp_path)
    linear = Circuit().with_values({"synapse": "linear"})
    with pytest.warns(ReuseWarning, match=r"from rodcircuit 0\.1\.0"):
        rows = sweep(linear, rods=[1, 2], tune="cascade.gain", out=tmp_path, **QUICK).table()
    assert (rows["cascade.gain"][0], rows["fp_high"][0]) == (stored["cascade.gain"], stored["fp_high"])
    assert rows["cascade.gain"][1] > 2
    assert rows["synapse"].tolist() == ["custom"] * 2


@pytest.mark.filterwarnings("ignore:the sweep goes on from:rodcircuit.ReuseWarning")
def test_a_folder_begun_on_brian2_goes_on_there(tmp_path, monkeypatch):
    def stop(job, *_):
        raise OSError(f"asked for {job.setup.engine}")

    monkeypatch.setattr(workers, "perform", stop)
    for engine in "brian2", None:
        with pytest.raises(OSError, match="asked for brian2"):
            sweep(Circuit(1), engine=engine, out=tmp_path / "new", **QUICK)
    checkpoint("own", tmp_path)
    own = Circuit().with_equations("conductance", "open_fraction = clip(1 - messenger/mid, 0, 1) : 1", mid=0.5)
    with pytest.raises(OSError, match="asked for brian2"), pytest.warns(UserWarning, match="computed again"):
        sweep(own, rods=[1, 2], duration="16 s", photons=16, out=tmp_path)
