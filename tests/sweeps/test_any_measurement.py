"""Sweeps of any measurement: closed forms, named circuits, curves, repeats, failures and warnings."""

import csv
import pickle
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pytest
import xarray as xr
from brian2 import mV
from matplotlib.colors import to_hex
from scipy.stats import binom

from rodcircuit import (
    Circuit,
    Estimate,
    EstimateWarning,
    InputError,
    Measurement,
    ModelWarning,
    RunWarning,
    flashes,
    load,
    rerun,
    sweep,
)

GAINS = {"cascade.gain": [1, 3, 6]}
QUICK = {"duration": "64 s", "photons": 32, "seed": 1}
FAMILY = {"strengths": [0.5, 2, 8], "trials": 48, "dark": "10 s", "single_photons": False}


def formulas(circuit):
    gain = circuit.si("cascade.gain")
    return {
        "product": circuit.rods * gain,
        "peak": circuit["rod.amplitude"] * gain,
        "root": Estimate(gain**0.5, gain**0.5 - 1, gain**0.5 + 2),
        "ramp": gain * np.arange(circuit.rods),
        "share": 1 / gain,
        "share_low": 0,
        "share_high": 2 / gain,
    }


def noisy(circuit, seed):
    return circuit.si("cascade.k1") + np.random.default_rng(seed).normal()


@pytest.fixture(scope="module")
def closed():
    return sweep(rods=[2, 4], vary=GAINS, measurement=formulas, seed=1)


def test_a_closed_form_is_met_at_every_point_with_its_units_and_intervals(closed):
    table = closed.table()
    gain = table["cascade.gain"]
    assert table["product"].tolist() == (table["rods"] * gain).tolist() == [2, 6, 12, 4, 12, 24]
    assert (table["peak"].tolist(), set(table["peak_unit"])) == (pytest.approx(1e-3 * gain), {"V"})
    assert table["root_high"].tolist() == pytest.approx(gain**0.5 + 2)
    assert table["share_high"].tolist() == pytest.approx(2 / gain)
    assert "product_low" not in table and "ramp" not in table
    assert closed.to_frame().equals(table)


def test_curves_stay_in_the_dataset_and_shorter_ones_are_padded(closed):
    ramps = closed.sel({"cascade.gain": 3})["ramp"].squeeze().values
    np.testing.assert_array_equal(ramps, [[0, 3, np.nan, np.nan], [0, 3, 6, 9]])
    assert [len(line.get_xdata()) for line in closed.plot("ramp").lines] == [2, 2, 2, 4, 4, 4]


def test_labelled_curves_are_joined_on_their_own_values():
    def squares(circuit):
        places = np.arange(circuit.rods, circuit.rods + 2)
        return {"square": xr.DataArray(places**2, {"place": places})}

    found = sweep(rods=[1, 2], measurement=squares)["square"].squeeze()
    assert found["place"].values.tolist() == [1, 2, 3]
    np.testing.assert_array_equal(found, [[1, 4, np.nan], [np.nan, 4, 9]])


def test_a_plot_draws_the_main_numbers_or_the_one_that_is_named(closed):
    assert [ax.get_ylabel() for ax in closed.plot()] == ["product", "peak (V)", "root", "share"]
    for ax in (closed.plot("root"), closed.plot(y="root"), closed.plot(plt.subplots()[1], number="root")):
        assert ax.get_ylabel() == "root"
        assert [line.get_ydata()[0] for line in ax.lines] == pytest.approx(np.sqrt([1, 3, 6]))
    cells = closed.plot(number="product", x="rods", y="cascade.gain").collections[0].get_array()
    assert cells.tolist() == [[2, 4], [6, 12], [12, 24]]
    with pytest.raises(InputError, match="Did you mean product"):
        closed.plot("prodcut")


def test_it_saves_loads_and_repeats_once_it_is_given_its_function_again(closed, tmp_path):
    closed.save(tmp_path)
    xr.testing.assert_identical(load(tmp_path).data, closed.data)
    xr.testing.assert_identical(pickle.loads(pickle.dumps(closed)).data, closed.data)
    xr.testing.assert_identical(rerun(closed).data, closed.data)
    xr.testing.assert_identical(rerun(tmp_path, measurement=formulas).data, closed.data)
    with pytest.raises(InputError, match=r"the function formulas, which a file cannot hold.*measurement="):
        rerun(tmp_path)


def test_repeats_give_an_interval_that_covers():
    levels = np.linspace(1, 2, 300)
    table = sweep(vary={"cascade.k1": levels}, measurement=noisy, repeats=4, seed=2, jobs=1).table()
    covered = ((table["noisy_low"] < levels) & (levels < table["noisy_high"])).sum()
    assert binom.ppf(0.001, 300, 0.95) <= covered <= binom.ppf(0.999, 300, 0.95)  # Z in place of t would give 257
    assert abs((table["noisy"] - levels).std() - 0.5) < 4 * 0.5 / 600**0.5


@pytest.mark.filterwarnings("ignore::rodcircuit.RodcircuitWarning")
def test_a_sweep_of_flashes_agrees_with_direct_calls():
    result = sweep(rods=[4], vary={"cascade.gain": [1, 6]}, measurement=Measurement(flashes, **FAMILY), seed=3)
    for gain in (1, 6):
        point = result.sel({"cascade.gain": gain}).squeeze()
        direct = flashes(Circuit(4).with_values({"cascade.gain": gain}), **FAMILY, seed=4)
        errors = np.hypot(
            [each.error for each in direct.amplitudes], (point["amplitude_high"] - point["amplitude"]).values / 2
        )
        assert (abs(point["amplitude"].values - direct.amplitudes) < 4 * errors).all()
        error = np.hypot(direct.half_flash.error, (point["half_flash_high"] - point["half_flash_low"]).item() / 4)
        assert abs(point["half_flash"].item() - direct.half_flash) < 4 * error
    dimmest = result.sel(strength=0.5).squeeze()
    assert dimmest["amplitude_low"].max() > dimmest["amplitude_high"].min()  # so the points cannot be mistaken
    assert [ax.get_ylabel() for ax in result.plot()] == ["half_flash (R*/rod)", "exponent", "largest (mV)"]
    xr.testing.assert_identical(rerun(result).data, result.data)


@pytest.mark.filterwarnings("ignore::rodcircuit.RodcircuitWarning")
def test_a_number_whose_unit_differs_between_circuits_gets_a_column_for_each():
    cells = {"free": Circuit(2), "clamped": Circuit(2).with_values({"clamp.voltage": "-60 mV"})}
    table = sweep(cells, measurement=Measurement(flashes, **FAMILY | {"trials": 8}), seed=1).table()
    assert "largest" not in table
    assert table[["largest_mv", "largest_pa"]].notna().values.tolist() == [[True, False], [False, True]]


def test_a_point_that_fails_costs_no_other_and_is_named():
    with pytest.warns(RunWarning, match=r"1 of 3 points failed \(at rods=2\)"):
        result = sweep(rods=[1, 2, 3], measurement=lambda circuit: 1 / (circuit.rods - 2))
    np.testing.assert_array_equal(result.table()["result"], [-1, np.nan, 1])
    assert result.notes == ("rods=2: failed: division by zero (ZeroDivisionError)",)


@pytest.mark.parametrize("jobs", [1, 3])
def test_a_warning_names_its_points_and_keeps_its_category(jobs):
    def doubtful(circuit):
        if circuit.rods % 2:
            warnings.warn("an odd number", EstimateWarning, stacklevel=1)
        return np.log(np.float64(circuit.rods - 1))

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("default")  # which shows one line's warning only once
        filters = list(warnings.filters)
        result = sweep(rods=[1, 2, 3], measurement=doubtful, jobs=jobs)
        assert warnings.filters == filters
    assert [(each.category, str(each.message), each.filename) for each in caught] == [
        (EstimateWarning, "an odd number (at rods=1; rods=3)", __file__),
        (RuntimeWarning, "divide by zero encountered in log (at rods=1)", __file__),
    ]
    assert result.table()["note"].tolist()[1:] == ["", "an odd number"]


def test_warnings_of_our_own_measurements_name_their_points_and_lose_nothing_as_errors(tmp_path):
    bright = Measurement(flashes, [200], trials=5, dark="1 s", single_photons=False)
    with pytest.warns(UserWarning) as caught:
        sweep(rods=[1, 2], measurement=bright, seed=1)
    said = {(each.category, str(each.message).partition(" ")[2][:14]): str(each.message) for each in caught}
    assert said[EstimateWarning, "Hill fit needs"].endswith("(at rods=1; rods=2)")
    assert said[ModelWarning, "light hyperpol"].endswith("(at rods=1; rods=2)")
    with warnings.catch_warnings(), pytest.raises(UserWarning):
        warnings.simplefilter("error", UserWarning)
        sweep(rods=[1, 2], measurement=bright, seed=1, out=tmp_path)
    assert load(tmp_path)["amplitude"].notnull().all()


def test_named_circuits_are_an_axis_and_each_point_is_that_circuits_own():
    cells = {"wild type": Circuit(), "mutant": Circuit().with_values({"rod.noise": "0.4 mV", "synapse": "linear"})}
    result = sweep(cells, rods=[1, 2], **QUICK)
    table = result.table()
    assert list(table)[:3] == ["circuit", "rods", "synapse"]
    assert table["synapse"].tolist() == ["threshold", "threshold", "linear", "linear"]
    alone = sweep(cells["mutant"], rods=2, **QUICK)
    assert result.sel(circuit="mutant", rods=2)["fp_per_s"].item() == alone["fp_per_s"].item()
    assert result.circuit == cells
    xr.testing.assert_identical(rerun(result).data, result.data)


def test_a_circuit_keeps_its_rods_and_its_colour_in_every_panel():
    cells = {name: Circuit(rods) for name, rods in {"a": 3, "_b": 1, "c": 2}.items()}
    alone = sweep(cells, measurement=formulas)
    assert alone.table()["rods"].tolist() == [3, 1, 2]
    varied = sweep(cells, synapse=["linear", "threshold"], vary={"rod.noise": "0.1mV:0.2mV:2"}, measurement=formulas)
    colours = {name: set() for name in cells}
    for ax in (*alone.plot(), *varied.plot(), varied.plot("ramp"), varied.plot("root", x="synapse")):
        assert len({line.get_label() for line in ax.lines}) >= 3
        for line in ax.lines:
            colours[line.get_label().strip().partition(",")[0]].add(to_hex(line.get_color()))
    assert [len(each) for each in colours.values()] == [1, 1, 1] and len(set.union(*colours.values())) == 3


def test_values_for_each_rod_get_a_short_label_and_are_still_repeated_in_full(tmp_path):
    noises = [np.random.default_rng(seed).normal(0.2 * seed, 0.03, 25) * mV for seed in (1, 2)]
    noises.append(noises[0][::-1])
    synapses = [["linear"] * 12 + ["threshold"] * 13]

    def first(circuit):
        return circuit.each("rod.noise")[0]

    result = sweep(synapse=synapses, vary={"rod.noise": noises}, measurement=first, out=tmp_path)
    assert result["synapse"].item() == "12 linear + 13 threshold"
    labels = result["rod.noise"].values.tolist()
    assert labels[1] == f"{np.mean(noises[1] / mV):.3g} ± {np.std(noises[1] / mV):.2g} mV" and len(set(labels)) == 3
    assert max(map(len, repr(result).splitlines())) < 100
    assert len(repr(Circuit().with_values({"rod.noise": noises[0]}))) < 60
    xr.testing.assert_identical(rerun(tmp_path, measurement=first).data, result.data)


def test_a_users_names_stay_text(tmp_path):
    name = "=cmd<b>$x^$"
    result = sweep({name: Circuit(1), "other": Circuit(2)}, measurement=lambda circuit: {"@<i>$y_$": 1}, out=tmp_path)
    header, row, _ = csv.reader((tmp_path / "table.csv").read_text().splitlines())
    assert (row[0], header[3]) == (f"'{name}", "'@<i>$y_$")
    assert "<b>$" not in result._repr_html_() and "<i>" not in result._repr_html_()
    assert (tmp_path / "sweep.png").stat().st_size > 5000


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"measurement": lambda circuit: None}, "which is no number"),
        ({"measurement": lambda circuit: {"a": "3 mV"}}, "'3 mV' for a, which is no number"),
        ({"measurement": lambda circuit: {}}, "returned no number"),
        ({"measurement": lambda circuit: {"a/b": 1}}, "no slash"),
        ({"measurement": lambda circuit: {"rods": 1}}, "another name"),
        ({"measurement": lambda circuit: circuit.nothing}, "failed at every point.*AttributeError"),
        ({"measurement": "flashs"}, "Did you mean flashes"),
        ({"measurement": flashes, "duration": "1 h"}, "Measurement.flashes.*duration"),
        ({"measurement": Measurement(flashes, trials=1)}, "trials is 1"),
        ({"measurement": Measurement(flashes, dt="1 ms"), "dt": "2 ms"}, "Give it once"),
        ({"measurement": noisy, "repeats": 1}, "repeats is 1"),
        ({"circuit": [Circuit(), Circuit(2)]}, "dict of them by name"),
        ({"circuit": {"": Circuit()}}, "a name of its own"),
        ({"circuit": {"a": Circuit(), "b": Circuit(2).with_values({"rod.noise": [0.1, 0.2] * mV})}, "rods": 3}, "'b'"),
    ],
)
def test_bad_input_is_refused_and_leaves_no_checkpoint(options, message, tmp_path):
    with pytest.raises(InputError, match=message):
        sweep(**options, out=tmp_path)
    assert not (tmp_path / ".checkpoint").exists()


def test_one_librarys_deprecation_of_another_is_no_warning_about_a_point():
    class OldName(UserWarning, DeprecationWarning):
        pass

    def measure(circuit):
        warnings.warn("old name", OldName, stacklevel=1)
        return 1.0

    with warnings.catch_warnings(record=True) as shown:
        warnings.simplefilter("always")
        sweep(Circuit(1), measurement=measure, seed=1, jobs=1)
    assert shown == []
