"""What each reader makes of columns that could mislead it. A warning that a test does not expect is an error."""

import json
import logging
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.sparse import eye_array

from rodcircuit import Patch
from rodcircuit.cli import main
from rodcircuit.errors import InputError, ReadingWarning
from rodcircuit.parts import Measured
from rodcircuit.parts.pairs import contacts, pairs, weights
from rodcircuit.protocols import read_seeing
from rodcircuit.recordings import Sweeps, read_amplitudes, read_strengths, read_sweeps, read_trains
from rodcircuit.recordings.text import size

pytestmark = pytest.mark.filterwarnings("error::rodcircuit.errors.RodcircuitWarning")

SIX_SWEEPS = Sweeps(np.zeros((6, 4)), 1e-3)


@pytest.fixture
def save(tmp_path):
    """Return a function that writes a text in which each | stands for a line end, and returns its path."""

    def write(text, name="table.csv"):
        (tmp_path / name).write_text(text.replace("|", "\n") + "\n", encoding="utf-8")
        return str(tmp_path / name)

    return write


READERS = {
    "strengths": lambda path: read_strengths(path, SIX_SWEEPS).tolist(),
    "seeing": lambda path: [None if each is None else each.tolist() for each in read_seeing(path)],
    "contacts": lambda path: contacts(path, "contacts").tolist(),
    "pairs": lambda path: pairs(path, "pairs").tolist(),
    "weights": lambda path: weights(path, "weights").tolist(),
    "amplitudes": lambda path: read_amplitudes(path).amplitudes.tolist(),
    "sweeps": lambda path: read_sweeps(path).values.tolist(),
    "trains": lambda path: read_trains(path, interval="20ms").amplitudes.tolist(),
}


@pytest.mark.parametrize(
    ("reader", "text", "expected"),
    [
        ("strengths", "flash,R*/rod|1,5|2,7|3,9", [5, 7, 9]),
        ("strengths", "Flash #,flash duration (ms),flash|1,2,5|2,2,7|3,2,9", [5, 7, 9]),
        ("strengths", "log10 intensity|-inf|0|2", [0, 1, 100]),
        ("strengths", "trial,strength|3,5|1,7|2,9", [7, 9, 5]),
        ("strengths", "strength,repeats|1,2|2,2|4,2", [1, 2, 4]),
        ("strengths", "flash (R*/rod),background (R*/rod/s)|5,0|7,0|9,0", [5, 7, 9]),
        ("strengths", "0,0.5,2", [0, 0.5, 2]),
        ("strengths", "log10 strength,0,1,2", [1, 10, 100]),
        ("strengths", "strength||1|2|4|8|16|32", [1, 2, 4, 8, 16, 32]),
        ("seeing", "No,flash,seen|1,10,0.1|2,20,0.5|3,30,0.9", [[10, 20, 30], [0.1, 0.5, 0.9], None]),
        ("seeing", "flash,seen|10,30 %|20,50 %", [[10, 20], [0.3, 0.5], None]),
        ("seeing", "flash,fraction,trials|10,0,20|20,1,20", [[10, 20], [0, 20], [20, 20]]),
        ("seeing", "flash,seen,count|5,no,4|5,yes,1|9,no,0|9,yes,3", [[5, 5, 9], [0, 1, 3], [4, 1, 3]]),
        ("seeing", "trials.thisN,trials.intensity,trials.response|0,5,0|1,9,1|2,5,1", [[5, 9, 5], [0, 1, 1], None]),
        ("contacts", "701,1|701,2|702,2", [[701, 1], [701, 2], [702, 2]]),
        ("contacts", "RB9,R1|RB9,R10|RB10,R2", [[0, 0], [0, 2], [1, 1]]),
        ("pairs", "0,1|2,3", [[0, 1], [2, 3]]),
        ("pairs", "i,j,n|0,1,0|2,3,1", [[2, 3]]),
        ("weights", "cell,a,b|1,0.5,0.5|2,0,1", [[0.5, 0.5], [0, 1]]),
        ("weights", ",a,b|0,0.5,0.5|1,0,1", [[0.5, 0.5], [0, 1]]),
        ("amplitudes", "Trace,Peak Amp (pA),Half-amplitude (pA)|1,-4,-2|1,-7,-3.5|2,-3,-1.5", [-4, -7, -3]),
        ("trains", "train,pulse,EPSC|1,2,5.5|1,1,9.5|2,1,8.5|2,2,4.5", [[9.5, 5.5], [8.5, 4.5]]),
    ],
)
def test_a_table_whose_names_are_clear_is_read_in_silence(save, reader, text, expected):
    assert READERS[reader](save(text)) == expected


@pytest.mark.parametrize(
    ("reader", "text", "expected", "message"),
    [
        ("strengths", "flash duration (ms),photons/um2|1,5|1,7|2,9", [5, 7, 9], "duration .* is not used"),
        ("strengths", ",strength|2,5|0,7|1,9", [5, 7, 9], "column 1 is not used"),
        ("strengths", "log I|0|1|2", [1, 10, 100], "taken as log10"),
        ("strengths", "strength,n|1,4|2,1|4,1", [1, 1, 1, 1, 2, 4], "follow one another"),
        ("strengths", "trial,strength|1,5|2,7|1,5|2,7|1,5|2,7", [5, 7] * 3, "a number of its own"),
        ("seeing", "subject,flash,seen|1,5,0.1|1,9,0.5|2,5,0.3", [[5, 9, 5], [0.1, 0.5, 0.3], None], "--observer"),
        ("seeing", "flash,seen,pupil|5,0.1,4|9,0.5,7", [[5, 9], [0.1, 0.5], None], "'pupil'.* is not used"),
        ("seeing", "flash,seen (%)|5,0.1|9,0.5", [[5, 9], [0.1, 0.5], None], "taken as fractions"),
        ("seeing", "n,flash,seen|1,5,0|2,9,1|3,5,1", [[5, 9, 5], [0, 1, 1], None], "each row is taken as one trial"),
        ("seeing", "5,0|9,1|5,1", [[5, 9, 5], [0, 1, 1], None], "1 as the flashes"),
        ("contacts", "bipolar,rod,synapses|7,1,2|7,2,0", [[7, 1], [7, 1]], "that many synapses"),
        ("contacts", "bipolar,rod,weight|7,1,0|7,2,3", [[7, 1], [7, 2]], "'weight'.* is not used"),
        ("contacts", "1,7|2,7|3,8", [[1, 7], [2, 7], [3, 8]], "outnumber the rods"),
        ("contacts", "bipolar,rod|RB1,R1|rb1,R2", [[0, 0], [1, 1]], "taken as two cells"),
        ("pairs", "rod1,rod2,conductance (pS)|0,1,900|2,3,900", [[0, 1], [2, 3]], "conductance .* is not used"),
        ("weights", "cell,a,b|2,0.5,0.5|1,0,1", [[0.5, 0.5], [0, 1]], "'cell'"),
        ("weights", "bc1,bc10,bc2|0.5,0.25,0.25", [[0.5, 0.25, 0.25]], "10 comes before number 2"),
        ("amplitudes", "cell,peak|a,1.5|a,0.1|b,2.9", [1.5, 0.1, 2.9], "'a', 'b', and their rows are pooled"),
        ("amplitudes", "log10 amplitude|1.5|0.1|2.9", [1.5, 0.1, 2.9], "logarithms"),
        ("sweeps", "t (ms),s1,s10,s2|0,1.5,2.5,3.5|1,4.5,5.5,6.5", [[1.5, 4.5], [2.5, 5.5], [3.5, 6.5]], "10 comes"),
        ("trains", "p1,p10,p2|9.5,1.5,5.5|8.5,1.5,4.5", [[9.5, 1.5, 5.5], [8.5, 1.5, 4.5]], "10 comes"),
    ],
)
def test_a_column_that_could_change_the_answer_is_named(save, reader, text, expected, message):
    with pytest.warns(ReadingWarning, match=message):
        assert READERS[reader](save(text)) == expected


@pytest.mark.parametrize(
    ("reader", "text", "message"),
    [
        ("strengths", "intensity,photons|1,2|2,3", r"could be the strengths: 1 \('intensity'\), 2 \('photons'\)"),
        ("strengths", "flash,value|1,5|2,7|3,9", "does not show which"),
        ("strengths", "flash duration (ms)|1|2|4", "does not show which"),
        ("strengths", "sweep|1|2|3", "does not show which"),
        ("strengths", "flash,normalized intensity|5,0.1|50,1", "several columns"),
        ("strengths", "ND|0|1|2", "attenuation"),
        ("strengths", "-log I|0|1|2", "attenuation"),
        ("strengths", "intensity|-1|0|1", "line 2: .* log10"),
        ("strengths", "intensity (R*/s),duration (ms)|1,1|1,2|5,2", "their product"),
        ("strengths", "sweep,strength|1,5|2,7|4,9", "no strength for sweep 3"),
        ("strengths", "strength,n|1,4|2,1", "adds up to 5 sweeps"),
        ("strengths", "strength||1|2", "line 2: a strength may be missing"),
        ("strengths", "name,strength|dark,|dim,1|bright,2", "line 2: a strength may be missing"),
        ("strengths", "sweep1,|sweep2,1|sweep3,2", "line 1: column 2 is empty"),
        ("strengths", "name,strength|a,1|b,2|c,", "line 4: a strength may be missing"),
        ("strengths", "flash,R*/rod|1,5 R*|2,7 R*", r"line 2: column 2 holds '5 R\*'"),
        ("strengths", ",1,2", "cell 1: a strength may be missing"),
        ("seeing", "intensity (dB),seen|5,0.1|9,0.5", "decibels"),
        ("seeing", "flash,fraction seen|5,0.1|9,1.004", "line 3: .* 1.004"),
        ("seeing", "flash,seen,trials|5,1,10|9,12,10", "line 3: .* 12"),
        ("seeing", "flash,seen A,seen B|5,0.1,0.2|9,0.5,0.6", "several columns"),
        ("seeing", "flash,response,correct|5,1,0|9,2,1", "several columns"),
        ("seeing", "flash,response|5,yes|9,maybe", "line 3: .* yes or no"),
        ("seeing", "flash,% correct (4AFC)|5,25|9,60", "4 alternatives"),
        ("contacts", "bipolar,rod|7.20576E+17,1|7.20576E+17,2", "line 2: .* lost its last digits"),
        ("contacts", "bipolar,rod|A,x|A,NA|B,y", "line 3: .* 'NA'"),
        ("contacts", "bipolar,rod,n|7,1,1e12", "at most 1,000,000"),
        ("pairs", "rod,g (nS)|0,1|2,3", "does not show which"),
        ("weights", "pre,post,w|0,0,1|1,0,1", "lists connections"),
        ("amplitudes", "cell,size|a,big|b,small", "holds no numbers"),
    ],
)
def test_a_table_that_could_be_read_in_two_ways_is_refused(save, reader, text, message):
    warnings.simplefilter("ignore", ReadingWarning)
    with pytest.raises(InputError, match=message):
        READERS[reader](save(text))


def test_a_column_of_strengths_can_be_chosen_after_the_path(save):
    with pytest.warns(ReadingWarning, match="'intensity'"):
        assert read_strengths(save("intensity,photons|1,20|5,30") + ":photons").tolist() == [20, 30]


def test_sweeps_that_are_sorted_as_text_need_numbered_strengths(save):
    sweeps = Sweeps(np.zeros((3, 4)), 1e-3, numbers=(1, 10, 2))
    assert read_strengths(save("sweep,strength|1,5|2,7|10,9"), sweeps).tolist() == [5, 9, 7]
    with pytest.raises(InputError, match="sorted as text"):
        read_strengths(save("strength|5|7|9"), sweeps)


@pytest.mark.parametrize(
    "text",
    [
        "t (ms),sweep 3,sweep 7|0,1.5,2.5|1,4.5,5.5",
        "sweep,t (ms),I|3,0,1.5|3,1,4.5|7,0,2.5|7,1,5.5",
        "sweep,t (ms),I|s3,0,1.5|s3,1,4.5|s7,0,2.5|s7,1,5.5",
    ],
)
def test_strengths_of_sweeps_that_were_left_out_are_left_out(save, text):
    sweeps = read_sweeps(save(text, "sweeps.csv"))
    with pytest.warns(ReadingWarning, match="no sweep 5"):
        assert read_strengths(save("sweep,strength|3,10|5,20|7,40"), sweeps).tolist() == [10, 40]


def test_one_observer_can_be_chosen(save):
    path = save("observer,flash,seen|AB,5,0.1|,9,0.5|SD,5,0.3|SD,9,0.8")
    assert read_seeing(path, observer="AB").seen.tolist() == [0.1, 0.5]
    assert read_seeing(path, observer="SD").seen.tolist() == [0.3, 0.8]
    with pytest.raises(InputError, match="Choose from: 'AB', 'SD'"):
        read_seeing(path, observer="EF")


def test_single_trials_take_no_number_of_trials(save):
    with pytest.raises(InputError, match="Leave out --trials"):
        read_seeing(save("flash,seen|5,0|9,1|5,1"), trials=50)


def test_labels_in_arrays_and_data_frames():
    long = 720575940000000700
    frame = pd.DataFrame({"rod": [1, 2, 2], "bipolar": [long + 1, long + 1, long + 2]})
    named = [["b1", "r1"], ["b1", "r2"], ["b2", "r2"]]
    for value in (frame, frame.set_index("rod"), frame[["bipolar", "rod"]].to_numpy(), named):
        assert [each.tolist() for each in Patch(contacts=value).wiring(2)] == [[0, 1], [1]]


TIMES = np.arange(40) * 0.02
RESPONSE = TIMES**2 * np.exp(-TIMES / 0.05)
FREQUENCIES = np.arange(1, 41) / 2
DENSITY = 1 / (1 + FREQUENCIES**2) ** 2


@pytest.mark.parametrize(
    "columns",
    [
        {"current (pA)": RESPONSE, "time (ms)": 1000 * TIMES},
        {"rod 4": RESPONSE, "t": TIMES},
        {"SEM": 0.1 + RESPONSE, "mean": RESPONSE, "Time_s": TIMES},
    ],
)
def test_the_time_of_a_waveform_may_be_any_column(tmp_path, columns):
    pd.DataFrame(columns).to_csv(tmp_path / "photon.csv")
    for value in (pd.DataFrame(columns), tmp_path / "photon.csv"):
        curve = Measured.parameters()["photon"].check(value, "photon")
        np.testing.assert_allclose([curve.x, curve.y], [TIMES, RESPONSE / RESPONSE.max()], atol=1e-6)


@pytest.mark.parametrize(
    "columns",
    [
        {"PSD (pA^2/Hz)": DENSITY, "freq (kHz)": FREQUENCIES / 1000},
        {"f (Hz)": FREQUENCIES, "noise (pA/√Hz)": np.sqrt(DENSITY)},
        {"log10 frequency": np.log10(FREQUENCIES), "log10 power": 5 + np.log10(DENSITY)},
    ],
)
def test_a_spectrum_becomes_power_against_hertz(columns):
    curve = Measured.parameters()["spectrum"].check(pd.DataFrame(columns), "spectrum")
    np.testing.assert_allclose([curve.x, curve.y], [FREQUENCIES, DENSITY / DENSITY.max()], rtol=1e-5)


def test_a_command_says_how_it_read_each_table_and_keeps_its_json_pure(tmp_path, save, capsys):
    strengths = np.array([10, 15, 25, 50, 75, 100, 150, 200, 400, 800, 1200, 1600])
    times = np.arange(100) * 0.008
    after = np.clip(times - 0.2, 0, None)
    sweeps = np.outer(1 / (1 + (180 / strengths) ** 1.5), (after / 0.12) ** 3 * np.exp(3 - after / 0.04))
    sweeps += np.random.default_rng(1).normal(0, 1e-4, sweeps.shape)
    frame = pd.DataFrame({f"sweep{number}": each for number, each in enumerate(sweeps, 1)})
    frame.sort_index(axis=1).assign(time_s=times).to_csv(tmp_path / "cell.csv", index=False)
    pd.DataFrame({"sweep": range(1, 13), "log10 R*": np.log10(strengths)}).to_csv(tmp_path / "flashes.csv", index=False)
    command = ["flashes", str(tmp_path / "cell.csv"), "--flash", "0.2s", "--strengths", str(tmp_path / "flashes.csv")]
    warnings.simplefilter("default")
    assert main([*command, "--json"]) == 0
    out, err = capsys.readouterr()
    found = json.loads(out)
    # The noise is 1% of the dimmest response and 0.01% of the brightest, so it moves neither by 1%.
    assert (found["half_flash"], found["exponent"]) == pytest.approx((180, 1.5), rel=0.01)
    assert "cell.csv, lines 2 to 101: column 13 ('time_s') as the times, columns 1 to 12 as the sweeps\n" in err
    assert "column 2 ('log10 R*') as the strengths (from log10), 1 ('sweep') as the sweeps' numbers\n" in err


def test_a_table_that_a_circuit_names_is_told_once(save, tmp_path, capsys):
    path = save("rod,bipolar|1,7|2,7")
    assert main(["patch", "--set", f"patch.contacts={path}", "--plot", str(tmp_path / "patch.svg")]) == 0
    assert capsys.readouterr().err.count("column 2 ('bipolar') as the bipolar cells, 1 ('rod') as the rods") == 1


def test_python_logs_the_same_line(save, caplog):
    with caplog.at_level(logging.INFO, "rodcircuit"):
        path = save("trial,peak|1,1.5|2,0.1")
        read_amplitudes(path)
    assert caplog.messages == [f"read {path}, lines 2 to 3: column 2 ('peak') as the amplitudes"]


@pytest.mark.parametrize("line", ["1", "1.5," * 50, "a " * 50, "," * 500])
def test_a_text_is_refused_by_the_memory_that_its_cells_would_take(save, monkeypatch, line):
    monkeypatch.setattr(size, "MOST_MEMORY", 2**20)
    text = f"{line}|" * (2**17 // len(line))
    assert len(text) < size.MOST_MEMORY / 3
    with pytest.raises(InputError, match="so many cells"):
        read_amplitudes(save(text))


def test_a_sparse_matrix_is_refused_before_it_is_filled_in():
    with pytest.raises(InputError, match="more than 2,000,000 numbers"):
        weights(eye_array(10**6), "weights")
