"""Tables of flash strengths and amplitudes: their Hill curves, and fits of a circuit to them."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rodcircuit import Circuit, InputError, Measurement, ReadingWarning, fit_flashes, flash_curve, flashes, load
from rodcircuit.cli import main
from rodcircuit.measurements.flash_family.targets import targets_of

STRENGTHS = np.array([0.1, 0.3, 1, 3, 10, 30, 100])
CELLS = {"a": (200, 2, 1.5), "b": (300, 3, 1.7), "c": (250, 2.5, 1.6)}  # largest, half flash and exponent
CLAMPED = Circuit(4).with_values({"clamp": "on"})
CHEAP = {"trials": 32, "generations": 3, "repeats": 3, "seed": 1, "progress": False}


def hill(largest, half, exponent):
    return largest / (1 + (half / STRENGTHS) ** exponent)


def wide():
    return pd.DataFrame({"flash": STRENGTHS} | {f"cell {k + 1} (pA)": hill(*x) for k, x in enumerate(CELLS.values())})


def long():
    return pd.concat(
        pd.DataFrame({"cell": name, "R*/rod": STRENGTHS, "amplitude (pA)": hill(*values)})
        for name, values in CELLS.items()
    )


def written(table, path):
    table.to_csv(path, index=False)
    return path


def recorded(circuit, seed):
    """Return a made-up cell's table, from a long simulation."""
    family = flashes(circuit, [0.25, 0.5, 1, 2, 4, 8], trials=600, dark="1 s", single_photons=False, seed=seed)
    return pd.DataFrame({"R*/rod": family.strengths, "amplitude (pA)": np.array(family.amplitudes)})


@pytest.mark.parametrize("layout", [wide, long])
def test_either_layout_gives_the_mean_of_the_cells_hill_values(layout, tmp_path):
    curve = flash_curve(written(layout(), tmp_path / "cells.csv"))
    assert (curve.largest, curve.half_flash, curve.exponent) == pytest.approx((250, 2.5, 1.6), rel=1e-3)
    assert curve.half_flash.high == pytest.approx(2.5 + 4.303 * 0.5 / np.sqrt(3), rel=0.05)
    assert (curve.unit, len(curve.cells)) == ("pA", 3)


@given(seed=st.integers(0, 10**6), sign=st.sampled_from([1, -1]))
def test_neither_the_order_of_the_rows_nor_the_sign_matters(seed, sign):
    table = long().sample(frac=1, random_state=seed).reset_index(drop=True)
    table["amplitude (pA)"] *= sign
    curve = flash_curve(table)
    assert (curve.cell("b").half_flash, curve.sign) == (pytest.approx(3, rel=1e-3), sign)


def test_the_six_cells_have_their_published_hill_values(shared_data):
    with pytest.warns(ReadingWarning, match="each run is taken as a cell"):
        curve = flash_curve(shared_data / "rbcAmplitudes.mat")
    assert (curve.largest, curve.half_flash, curve.exponent) == pytest.approx((285, 2.61, 1.62), rel=0.004)


def test_flashes_per_area_are_refused_by_a_fit():
    curve = flash_curve(long().rename(columns={"R*/rod": "flash (photons/um2)"}))
    with pytest.raises(InputError, match="collecting area"):
        fit_flashes(CLAMPED, curve, {"cascade.k1": (0.01, 0.1)})


@pytest.mark.filterwarnings("ignore::rodcircuit.RodcircuitWarning")
def test_the_command_fits_a_table_and_says_where_each_value_comes_from(tmp_path, capsys):
    table = written(recorded(CLAMPED.with_values({"cascade.conductance": "600 pS"}), 3), tmp_path / "cell.csv")
    out = tmp_path / "fit"
    effort = [
        "--trials",
        "32",
        "--tolerance",
        "10%",
        "--generations",
        "2",
        "--seed",
        "1",
        "--jobs",
        "1",
        "--out",
        str(out),
    ]
    assert not main(["fit", str(table), "--set", "rods=4", "--free", "cascade.conductance=100pS:2nS", *effort])
    assert "the cell is clamped" in capsys.readouterr().err
    conductance = load(out / "posterior").parameters.loc["cascade.conductance"]
    assert 400 < conductance["low"] < 600 < conductance["high"] < 900
    assert (out / "band.png").is_file()
    assert not main(["params", str(out / "circuit.toml")])
    assert "fit: seed 1, rough 95% interval" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--free", "cascade.k9"], "cascade.k9"),
        (["--free", "horizontal.offset"], "Give its range"),
        (["--free", "cascade.k1", "--separate", "cascade.k2"], "cascade.k2"),
    ],
)
def test_the_command_names_a_mistake(arguments, message, tmp_path, capsys):
    table = written(long(), tmp_path / "cells.csv")
    assert main(["fit", str(table), *arguments, "--out", str(tmp_path / "fit")]) == 2
    assert message in capsys.readouterr().err


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::rodcircuit.RodcircuitWarning")
def test_a_joint_fit_finds_what_differs_between_two_made_up_genotypes():
    genotypes = {"wild type": CLAMPED, "knock-out": CLAMPED.with_values({"cascade.conductance": "80 pS"})}
    curves = {name: flash_curve(recorded(each, seed)) for seed, (name, each) in enumerate(genotypes.items())}
    free = {"cascade.conductance": ("40 pS", "600 pS"), "rod.amplitude": ("0.4 mV", "2.5 mV")}
    found = fit_flashes(CLAMPED, curves, free, separate=list(free), tolerance="6%", **CHEAP | {"generations": 8})
    changes = found.posterior().changes
    assert changes["differs"].tolist() == [True, False]
    assert changes["low"].iloc[0] < 0.4 < changes["high"].iloc[0]


def test_cells_that_differ_in_sensitivity_still_hold_a_fit_to_their_exponent():
    curve = flash_curve(long())
    targets = targets_of(curve, Measurement(flashes, STRENGTHS), scale=1.0, tolerance=0.03)
    assert [each.wanted.split(" ±")[0] for each in targets if each.name == "exponent"] == ["1.6"]
