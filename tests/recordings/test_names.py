"""Units and roles in names, and the columns that they choose."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rodcircuit.errors import InputError
from rodcircuit.recordings import read_amplitudes, read_sweeps, read_trains
from rodcircuit.recordings.formats import read_table
from rodcircuit.recordings.names import Role, role_of, unit_of

pytestmark = pytest.mark.filterwarnings("error")

SPELLINGS = {
    "ms": ["ms", "msec", "msecs", "MS", "mS", "mSec", "milliseconds", "Milliseconds"],
    "s": ["s", "sec", "secs", "seconds", "S", "Sekunden"],
    "µs": ["us", "usec", "microseconds"],
    "pA": ["pA", "pa", "PA", "picoamps", "picoamperes"],
    "nA": ["nA", "nanoamps"],
    "mV": ["mV", "mv", "millivolts"],
}
FORMS = ["{} ({})", "{}[{}]", "{}_{}", "{} in {}", "{}/{}", "{}, {}", "{} (in {})", "{} ({}) of cell 2"]
# A name as a person typed it, and as MATLAB and R turn it into the name of a variable.
PROGRAMS = [str, lambda name: re.sub(r"\W", "_", name.replace(" (", "(")), lambda name: re.sub(r"\W", ".", name)]


@given(st.sampled_from(list(SPELLINGS)), st.sampled_from(FORMS), st.sampled_from(PROGRAMS), st.data())
def test_a_unit_is_read_however_a_person_matlab_or_r_spells_it(unit, form, program, data):
    what = ["Time", "Interval", "ISI", "time since last stimulus"] if "s" in unit else ["Peak Amp", "Sweep 1", "EPSC"]
    name = program(form.format(data.draw(st.sampled_from(what)), data.draw(st.sampled_from(SPELLINGS[unit]))))
    assert unit_of(name) == unit, name


@pytest.mark.parametrize(
    ("name", "unit", "role"),
    [
        ("timeMs", "ms", Role.TIME),
        ("Time..µs.", "µs", Role.TIME),
        ("Time (Âµs)", "µs", Role.TIME),
        ("Time__s_", "", Role.TIME),  # MATLAB's name for "Time (µs)"
        ("Time (min)", "min", Role.TIME),
        ("Time (x10 ms)", "", Role.TIME),
        ("Time of Peak (ms)", "ms", Role.TIME),
        ("ms since last", "ms", Role.INTERVAL),
        ("ISIms", "ms", Role.INTERVAL),
        ("amplitude_p_a", "pA", Role.PEAK),
        ("Peak (p A)", "pA", Role.PEAK),
        ("AmplitudepA", "pA", Role.PEAK),
        ("Peak min", "", Role.PEAK),
        ("second peak", "", Role.PEAK),
        ("Peak at 20 ms", "", Role.PEAK),
        ("Peak_pA_at_60mV", "pA", Role.PEAK),
        ("Peak amplitude over time (pA)", "pA", Role.PEAK),
        ("I-mon[A]", "A", Role.SIGNAL),
        ("current_A", "A", Role.SIGNAL),
        ("I_Na", "", Role.SIGNAL),
        ("Flash response", "", Role.SIGNAL),
        ("Cell A", "", Role.UNKNOWN),
        ("Sweep1_A_", "A", Role.UNKNOWN),
        ("Max Rise Slope (pA/ms)", "pA/ms", Role.OTHER),
        ("Inst. Freq. (Hz)", "Hz", Role.OTHER),
        ("Stimulus amplitude (mA)", "mA", Role.STIMULUS),
        ("Trial #", "", Role.SWEEP),
    ],
)
def test_what_a_name_says(name, unit, role):
    assert (unit_of(name), role_of(name)) == (unit, role)


PEAKS = np.random.default_rng(3).normal(-12, 8, 24).round(2)
TRIALS = np.arange(1, 25)
SWEEPS = np.random.default_rng(4).normal(size=(4, 24)).round(3)
STEP = 5.0 * (TRIALS > 10)


@pytest.fixture
def save(tmp_path):
    def save(header, *columns, foot=""):
        rows = "".join(",".join(map(str, row)) + "\n" for row in zip(*columns, strict=True))
        (tmp_path / "a.csv").write_text(f"{header}\n{rows}{foot}", encoding="utf-8")
        return tmp_path / "a.csv"

    return save


@given(st.permutations(range(6)))
def test_the_amplitudes_are_found_among_other_measures_in_any_order(tmp_path_factory, order):
    names = ["Trace", "Trace Start (ms)", "R1S1 Peak Amp (pA)", "Baseline (pA)", "Time of Peak (ms)", "Area (pA·ms)"]
    columns = np.array([TRIALS, 5000 * TRIALS, PEAKS, SWEEPS[0], SWEEPS[1] + 9, 3 * PEAKS])[order]
    path = tmp_path_factory.getbasetemp() / "measures.csv"
    np.savetxt(path, columns.T, delimiter=",", header=",".join(np.array(names)[order]), comments="", encoding="utf-8")
    data = read_amplitudes(path)
    assert (data.amplitudes.tolist(), data.counts, data.unit) == (PEAKS.tolist(), None, "pA")


def test_trial_numbers_with_gaps_are_no_bins(save):
    sizes = np.abs(PEAKS).astype(int)
    assert read_amplitudes(save("trial,size", TRIALS + TRIALS // 5, sizes)).amplitudes.tolist() == sizes.tolist()
    with pytest.warns(UserWarning, match="not as trial numbers"):
        read_amplitudes(save("", TRIALS, sizes))


def test_two_columns_of_amplitudes_are_refused_and_a_name_chooses(save):
    path = save("R1 Peak (pA),R2 Peak (pA)", SWEEPS[0], PEAKS)
    with pytest.raises(InputError, match=r"--columns: 1 \('R1 Peak \(pA\)'\), 2"):
        read_amplitudes(path)
    assert read_amplitudes(path, columns="r2").amplitudes.tolist() == PEAKS.tolist()
    with pytest.raises(InputError, match="several columns named 'peak'"):
        read_amplitudes(path, columns="peak")


def test_a_mean_below_the_trials_is_no_trial(save):
    with pytest.warns(UserWarning, match="line 26: 'Mean'"):
        data = read_amplitudes(save("Trial,Peak", TRIALS, PEAKS, foot="Mean,-12.5\nSD,8.1\n"))
    assert data.amplitudes.tolist() == PEAKS.tolist()


@pytest.mark.parametrize(
    ("name", "odd", "unit"),
    [
        ("stimulus", STEP, ""),
        ("LED", SWEEPS[0] + STEP, ""),
        ("Mean", SWEEPS.mean(axis=0), ""),
        ("Command (mV)", STEP, "_pA"),
    ],
)
def test_a_column_that_is_named_as_no_sweep_is_left_out(save, name, odd, unit):
    header = ",".join(["time_ms", name, *(f"flash{n}{unit}" for n in range(4))])
    with pytest.warns(UserWarning, match=r"column 2|Channel 1 is read"):
        np.testing.assert_array_equal(read_sweeps(save(header, TRIALS, odd, *SWEEPS)), SWEEPS)


@pytest.mark.parametrize(("header", "odd"), [("t_ms,Ch2,s1,s2,s3,s4", PEAKS), ("t_ms,a,b,c,d,e", STEP)])
def test_an_odd_column_is_named_and_columns_leave_it_out(save, header, odd):
    path = save(header, TRIALS, odd, *SWEEPS)
    with pytest.warns(UserWarning, match="column 2 .* is unlike the others"):
        assert len(read_sweeps(path).values) == 5
    np.testing.assert_array_equal(read_sweeps(path, columns=range(3, 7)), SWEEPS)


def test_a_row_of_units_may_have_dashes(save):
    sweeps = read_sweeps(
        save("sweep,time,current\n-,ms,pA", np.repeat([1, 2, 3, 4], 24), np.tile(TRIALS, 4), SWEEPS.ravel())
    )
    assert (sweeps.values.tolist(), sweeps.dt, sweeps.unit) == (SWEEPS.tolist(), 1e-3, "pA")


def test_a_short_sweep_in_a_long_table_is_refused_with_its_line(save):
    columns = np.repeat([1, 2, 3, 4], 24), np.tile(TRIALS, 4), SWEEPS.ravel()
    with pytest.raises(InputError, match="line 26: the sweep that starts here has 23 of 24"):
        read_sweeps(save("sweep,time_ms,I", *(np.delete(each, 30) for each in columns)))


def test_intervals_that_could_be_ms_are_not_taken_as_seconds_in_silence(save):
    path = save("amplitude,interval", PEAKS, [9000, 20, 20] * 8)
    with pytest.warns(UserWarning, match="taken as s.*--time-unit"):
        assert read_trains(path).times.tolist() == [0, 20, 40]
    assert read_trains(path, time_unit="ms").times == pytest.approx([0, 0.02, 0.04])


@pytest.mark.parametrize("times", [[0, 20, 50] * 8, [100, 120, 150] * 8, np.cumsum([9000, 20, 30] * 8)])
def test_the_times_of_stimuli_are_not_taken_as_intervals(save, times):
    with pytest.warns(UserWarning, match="taken as the times of the stimuli"):
        assert read_trains(save("Time (ms),Peak", times, PEAKS)).times == pytest.approx([0, 0.02, 0.05])


def test_trains_with_no_times(save):
    grid = PEAKS.reshape(8, 3)
    for header, columns in [
        ("P1 (pA),P2 (pA),P3 (pA)", grid.T),
        ("Sweep,a,b,c", [TRIALS[:8], *grid.T]),
        (",".join(f"trial {n}" for n in range(8)), grid),
        ("train,pulse,EPSC", [np.repeat(TRIALS[:8], 3), [1, 2, 3] * 8, PEAKS]),
    ]:
        path = save(header, *columns)
        trains = read_trains(path, interval=["20ms", "30ms"])
        assert (trains.amplitudes.tolist(), trains.times.tolist()) == (grid.tolist(), [0, 0.02, 0.05])
        with pytest.raises(InputError, match="--interval"):
            read_trains(path)
    with pytest.warns(UserWarning, match="rows are taken as the repeats"):
        assert read_trains(save("", *grid), interval="20ms").amplitudes.shape == (3, 8)
    assert read_trains(save("", *grid), interval="20ms", repeats_in="columns").amplitudes.shape == (8, 3)


def test_any_table_gives_its_columns_by_name(save):
    table = read_table(save("rod_id,flash (pA),cell", TRIALS, PEAKS, ["a", "b"] * 12))
    assert (table.named("rod"), table.unit(1), table.texts(2)[:2]) == ([0], "pA", ["a", "b"])
