import numpy as np
import pandas as pd
import pytest
from brian2 import ms

from rodcircuit.errors import InputError
from rodcircuit.recordings import Sweeps, read_sweeps

VALUES = np.random.default_rng(2).normal(size=(4, 50)).round(3)
TIMES = -1 + 0.1 * np.arange(50)  # ms
NAMES = [f"Sweep {n} (pA)" for n in range(1, 5)]


def as_text(columns, header=None, separator=","):
    rows = ([header] if header else []) + [[f"{x:.6g}" for x in row] for row in np.column_stack(columns)]
    return "".join(separator.join(row) + "\n" for row in rows)


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "a.txt").write_text(text, encoding="utf-8")
        return read_sweeps(tmp_path / "a.txt", **options)

    return read


def assert_is_the_recording(sweeps, start=-1e-3):
    np.testing.assert_array_equal(sweeps, VALUES)
    assert (sweeps.dt, sweeps.start) == pytest.approx((1e-4, start), rel=1e-9)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "text",
    [
        as_text([TIMES, *VALUES], ["Time (ms)", *NAMES]),
        as_text([TIMES, *VALUES], ["Time (ms)", *NAMES], " "),
        as_text([TIMES / 1e3, *VALUES], ["# t [s]", *NAMES], "\t"),
        as_text([*VALUES, TIMES * 1e3], [*NAMES, "time_us"]),
        "Time;a;b;c;d\n" + as_text([TIMES, *VALUES], ["ms", *["pA"] * 4], ";").replace(".", ","),
        as_text([np.arange(50), TIMES, *VALUES], ["", "Time (ms)", *NAMES]),
    ],
    ids=["commas", "spaces", "seconds in a comment", "time last", "row of units", "row numbers"],
)
def test_a_time_column_gives_the_clock(read, text):
    sweeps = read(text)
    assert_is_the_recording(sweeps)
    assert sweeps.unit == "pA"


def test_sweeps_may_be_headed_by_their_numbers(read):
    assert_is_the_recording(read(as_text([TIMES, *VALUES], ["Time (ms)", "1", "2", "3", "4"])))


@pytest.mark.parametrize("unit", [1, 1e-3])
@pytest.mark.parametrize("layout", [np.array, np.transpose])
def test_times_with_no_unit_are_read_with_a_warning_or_a_dt(read, unit, layout):
    text = as_text(layout([TIMES * unit, *VALUES]))
    with pytest.warns(UserWarning, match="times have no unit"):
        assert_is_the_recording(read(text))
    assert_is_the_recording(read(text, dt="0.1ms"))


@pytest.mark.parametrize(("layout", "name"), [(np.array, "columns"), (np.transpose, "rows")])
def test_a_table_with_no_times_needs_dt_and_says_which_way_it_was_read(read, layout, name):
    text = as_text(layout(VALUES))
    with pytest.raises(InputError, match="gives no times"):
        read(text)
    for each in (text, pd.DataFrame(layout(VALUES).T).to_csv()):
        with pytest.warns(UserWarning) as caught:
            assert_is_the_recording(read(each, dt=0.1 * ms), start=0)
        assert f"its {name} are taken as the sweeps" in str(caught[-1].message)
    other = "rows" if name == "columns" else "columns"
    assert read(text, dt="0.1ms", sweeps_in=other).values.shape == (50, 4)


def test_an_axon_text_file_is_split_into_its_signals(read):
    head = 'ATF\t1.0\n2\t9\n"SweepStartTimesMS=0.0,10.0"\n"Signals="' + '\t"IN 0"\t"IN 1"' * 4 + "\n"
    columns = [column for sweep in VALUES for column in (-sweep, sweep)]
    names = [f'"Trace #{1 + n // 2} (pA)"' for n in range(8)]
    assert_is_the_recording(read(head + as_text([TIMES / 1e3, *columns], ['"Time (s)"', *names], "\t"), channel=1))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (as_text(np.delete([TIMES, *VALUES], 20, axis=1)), "line 21: the time is out of step"),
        (as_text([TIMES / 10, *VALUES]), "rise by 0.01, with no unit"),
        (as_text([TIMES, *VALUES]).rsplit(",", 2)[0], "line 50: .* cut short"),
        (as_text([TIMES], ["t (ms)"]), "no sweeps"),
    ],
    ids=range(4),
)
def test_doubtful_sweeps_are_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_numpy_sweeps(tmp_path):
    plain = tmp_path / "a.npy"
    named = tmp_path / "a.npz"
    np.save(plain, VALUES)
    assert_is_the_recording(read_sweeps(plain, dt="0.1ms"), start=0)
    np.save(plain, np.c_[TIMES, VALUES.T])
    assert_is_the_recording(read_sweeps(plain, dt="0.1ms"))
    for values in (VALUES, VALUES.T):
        np.savez(named, current=values, time_ms=TIMES)
        assert_is_the_recording(read_sweeps(named))
    for array, message in [
        (VALUES[0], "shape"),
        (VALUES * 1j, "real numbers"),
        (VALUES + np.inf, "sample 1 of sweep 1"),
    ]:
        np.save(plain, array)
        with pytest.raises(InputError, match=message):
            read_sweeps(plain, dt="0.1ms")


def test_a_span_keeps_its_start_and_leaves_out_its_end():
    sweeps = Sweeps(np.arange(8000.0)[None], 5e-5)
    for start in range(390):  # whatever the rounding of start/dt
        assert sweeps.samples(f"{start}ms:{start + 10}ms") == slice(20 * start, 20 * start + 200)
    assert sweeps.samples((0.01 * ms, 0.11 * ms)) == slice(1, 3)
    part = sweeps.less_baseline("0ms:0.15ms").during("1ms:1.1ms")
    assert (part.values.tolist(), part.times) == ([[19, 20]], pytest.approx([1e-3, 1.05e-3]))


@pytest.mark.parametrize(
    ("span", "message"),
    [
        ("1:2", "no unit"),
        ("2ms:1ms", "later end"),
        ("1ms", "later end"),
        ("0s:infs", "later end"),
        ("1ms:1s", "within -1ms:4ms"),
        ("10us:20us", "no sample"),
    ],
)
def test_a_bad_span_is_refused(span, message):
    with pytest.raises(InputError, match=message):
        Sweeps(VALUES, 1e-4, -1e-3).samples(span)


def printed(times, form):
    """Return a table of noise whose times are printed in this format."""
    noise = np.random.default_rng(1).normal(size=len(times))
    return "time (ms),I (pA)\n" + "".join(
        f"{time:{form}},{each:.3f}\n" for time, each in zip(times, noise, strict=True)
    )


@pytest.mark.parametrize(
    ("rate", "form"), [(9, ".1f"), (7.5, ".1f"), (12, ".1f"), (30, ".1f"), (90, ".2f"), (9, ".3g")]
)
def test_times_that_were_rounded_for_printing_are_read(read, rate, form):
    text = printed(np.arange(850) / rate, form)
    assert read(text, dt=ms / rate).dt == pytest.approx(1e-3 / rate, rel=1e-3)
    with pytest.warns(UserWarning, match="taken as rounded"):
        assert read(text).dt == pytest.approx(1e-3 / rate, rel=3 / 850)  # three samples in the last digit, at most
    with pytest.raises(InputError, match="has a sample every"):
        read(text, dt=1.02 * ms / rate)


@pytest.mark.parametrize(
    ("rate", "missing"), [(10, [425]), (10, [280, 570]), (10, [50, 90, 400, 420, 800]), (9, [425])]
)
def test_missing_rows_do_not_pass_for_rounding(read, rate, missing):
    with pytest.raises(InputError, match="out of step"):
        read(printed(np.delete(np.arange(850) / rate, missing), ".1f"))


def test_the_electroretinogram_is_read(shared_data):
    with pytest.warns(UserWarning):
        sweeps = read_sweeps(shared_data / "220817_P01S01T0300B.csv")
    assert (sweeps.values.shape, sweeps.start) == ((1, 3416), -0.02)
    assert sweeps.times[-1] == pytest.approx(0.3599, abs=1e-4)
