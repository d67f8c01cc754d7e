import json
from importlib.util import find_spec

import numpy as np
import pytest

from rodcircuit.cli import main

SPANS = ["--baseline", "-10ms:0ms", "--window", "0ms:20ms"]


@pytest.fixture
def pulses(tmp_path):
    """Return a function that saves square pulses of 4 ms and of given heights, each on its own holding current."""

    def save(heights):
        times = np.arange(-10, 20, 0.5)
        sweeps = np.outer(heights, (times >= 1) & (times < 5)) - 7 * np.arange(len(heights))[:, None]
        header = ",".join(["time (ms)"] + ["I (nA)"] * len(heights))
        np.savetxt(tmp_path / "a.csv", np.c_[times, sweeps.T], delimiter=",", header=header)
        return str(tmp_path / "a.csv")

    return save


@pytest.mark.skipif(not find_spec("pyabf"), reason="needs the abf extra")
def test_the_evoked_currents_give_the_reference_values(shared_data, capsys):
    spans = ["--baseline", "140ms:160ms", "--window", "167ms:183ms"]
    assert main(["fluctuations", str(shared_data / "f1_saved.abf"), *spans, "--channel", "0", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["sweeps"], round(found["mean_area"], 2), round(found["var_area"], 1)) == (
        10,
        -1029.19,
        35303.8,
    )
    assert found["unit"] == "pA" and 0 < found["corrected_var_area"] < found["var_area"]


def test_areas_are_in_the_file_unit_times_ms_and_what_is_unknown_is_null(pulses, capsys):
    assert main(["fluctuations", pulses([-1, -3]), *SPANS, "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert [found[key] for key in ("sweeps", "mean_area", "var_area")] == pytest.approx([2, -8, 32])
    assert found["areas"] == pytest.approx([-4, -12])
    assert found["pairs_var_area"] is None and found["channel_amplitude"] is None


def test_the_summary_and_the_plot_give_units(pulses, tmp_path, capsys):
    assert main(["fluctuations", pulses([1, 3, 2, 6, 3]), *SPANS, "--plot", str(tmp_path / "a.svg")]) == 0
    lines = [line.split()[:3] for line in capsys.readouterr().out.splitlines()]
    assert ["var_area", "56", "(nA·ms)²"] in lines
    assert "A(t) (nA²·ms)" in (tmp_path / "a.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("heights", "flags", "message"),
    [
        ([1, 2], ["--window", "0:20"], "--window: '0' has no unit"),
        ([1, 2], ["--window", "0ms:1s"], "within -10ms:20ms"),
        ([1, 2], ["--window", "-5ms:5ms"], "overlap"),
        ([1, 2], ["--channel", "1"], "no channel 1"),
        ([1, 2], ["--plot", "a.doc"], ".png"),
        ([1], [], "at least 2 sweeps"),
    ],
)
def test_bad_input_exits_with_2(pulses, capsys, heights, flags, message):
    assert main(["fluctuations", pulses(heights), *SPANS, *flags]) == 2
    out, err = capsys.readouterr()
    assert not out and message in err


@pytest.mark.filterwarnings("ignore:.*its units make channels")
def test_the_heading_names_the_channel_that_was_read_when_the_first_is_a_stimulus(tmp_path, capsys):
    times = np.arange(-10, 20, 0.5)
    currents = np.random.default_rng(1).normal(size=(len(times), 3))
    header = "time (ms),stimulus (V),I1 (nA),I2 (nA),I3 (nA)"
    np.savetxt(tmp_path / "a.csv", np.c_[times, times == 0, currents], delimiter=",", header=header, comments="")
    assert main(["fluctuations", str(tmp_path / "a.csv"), *SPANS]) == 0
    assert "channel 1\n3 sweeps" in capsys.readouterr().out
