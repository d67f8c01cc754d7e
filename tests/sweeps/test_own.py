"""Sweeps of a user's own constants and parts, and of other readouts."""

import pytest
import xarray as xr

from rodcircuit import Circuit, SweepResult, rerun, sweep
from rodcircuit.parts import Part, parameter

QUICK = {"duration": "200 s", "photons": 256, "seed": 1}
SIGMOID = "open_fraction = (1 + erf((mid - messenger)/(width*sqrt(2))))/2 : 1"


class Dimmer(Part):
    """Shuts a share of the channels."""

    slot = "dimmer"
    share = parameter(0.5, "share that stays open", "ours", 0, 1)
    scales = {"open_fraction": "share"}


def test_a_constant_is_solved_for_and_the_result_repeats_itself(tmp_path):
    mine = Circuit(4).with_equations("conductance", SIGMOID, mid=0.3, width=0.05)
    first = sweep(mine, vary={"own.mid": "0.3:0.4:2"}, solve="own.width", target="0.1 Hz", out=tmp_path, **QUICK)
    assert (first["own.width_low"] < first["own.width_high"]).all()
    assert first.sel({"own.mid": "0.4"})["own.mid"] == 0.4
    assert SweepResult.load(tmp_path).circuit == mine
    xr.testing.assert_identical(rerun(tmp_path).data, first.data)


def test_a_users_part_is_swept_and_repeated():
    first = sweep(Circuit(1).with_parts(Dimmer()), vary={"dimmer.share": [0.1, 1]}, **QUICK)
    small, large = first["response_mv"].values.flat
    assert small < large / 3
    xr.testing.assert_identical(rerun(first).data, first.data)


def test_a_current_has_columns_of_its_own():
    clamped = Circuit(9).with_values({"clamp.voltage": "-60 mV", "synapse": "linear"})
    result = sweep(clamped, **QUICK)
    assert "response_mv" not in result.data
    assert -200e-12 * 60e-3 * 1e12 < result["response_pa"].item() < 0  # inward, and less than one tip can pass
    assert result["rest_pa"].attrs["units"] == "pA"
    assert "saturated" not in result["note"].item()


def test_each_readout_of_a_sweep_fills_its_own_columns():
    rows = sweep(Circuit(1), vary={"readout": ["rod", "conductance"]}, **QUICK).table()
    assert rows["response_mv"][0] == pytest.approx(-1, abs=4 * 0.19 / 256**0.5)
    assert rows[["response_mv", "response_ps"]].isna().values.tolist() == [[False, True], [True, False]]
    assert not rows["note"].str.contains("saturated").any()


def test_a_result_lists_the_papers_of_all_its_points():
    result = sweep(Circuit(1), vary={"ribbon": ["off", "on"]}, **QUICK)
    assert all(any(author in each for each in result.references) for author in ("Rossum", "Quastel"))
