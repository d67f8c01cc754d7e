"""WinWCP, AxoGraph, Igor and ABF files, written by their makers' layouts, read as their makers read them."""

import struct
import warnings
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

from rodcircuit.errors import InputError, ReadingWarning
from rodcircuit.recordings import read_sweeps
from rodcircuit.recordings.formats import read_table

pytestmark = pytest.mark.filterwarnings("error::rodcircuit.errors.ReadingWarning")

SEEDS = st.integers(0, 2**32 - 1)
COUNTS = np.random.default_rng(1).integers(-999, 999, (4, 256, 2))  # records, samples, channels
SWEEPS = np.random.default_rng(2).integers(-99, 99, (3, 20)).astype(float)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("layouts")

    def read(name, data, reader=read_sweeps, **options):
        (folder / name).write_bytes(data)
        return reader(folder / name, **options)

    return read


# WinWCP


def wcp(counts=COUNTS, columns=None, types=None, statuses=None, volts=None, equals="=", mark=".", **changed):
    """Return a file in which one count is 1 pA at a range of 10 V."""
    records, samples, channels = counts.shape
    columns = columns or list(range(channels))
    block = 1024 * (1 + (channels - 1) // 8)
    keys = {"VER": 9, "RTIME": "14:5:9.123", "NBH": block, "ADCMAX": 1999, "NC": channels, "NBA": block // 512}
    keys |= {"NBD": samples * channels // 256, "NR": records, "DT": 0.0003333, "NZ": 20, "ID": "Vh=-60, 35 °C"}
    for channel, column in enumerate(columns):
        own = {"YO": column, "YU": "pA", "YN": f"In{channel}", "YG": 0.005, "YZ": 0, "YR": -1}
        keys |= {f"{key}{channel}": value for key, value in own.items()}
    lines = [f"{key}{equals}{value}\r\n" for key, value in (keys | changed).items() if value is not None]
    data = "".join(lines).replace(".", mark).encode("cp1252").ljust(block, b"\0")
    for record in range(records):
        status = statuses[record] if statuses else b"ACCEPTED"
        kind = types[record] if types else b"TEST"
        ranges = volts[record] if volts else [10] * channels
        data += struct.pack(f"<8s4s3f{channels}f", status, kind, 0, 0, 1 / 3000, *ranges).ljust(block, b"\0")
        data += counts[record][:, np.argsort(columns)].astype("<i2").tobytes()
    return data


@given(
    SEEDS, st.sampled_from([1, 2, 3, 9]), st.integers(-500, 500), st.sampled_from(["=", "=="]), st.sampled_from(".,")
)
def test_winwcp_channels_come_back_from_any_order_and_zero_level(read, seed, channels, zero, equals, mark):
    random = np.random.default_rng(seed)
    counts = random.integers(-999, 999, (2, 256, channels))
    channel = random.integers(channels)
    columns = random.permutation(channels).tolist()
    data = wcp(counts + zero, columns, equals=equals, mark=mark, **{f"YZ{channel}": zero, f"YU{channel}": "µA"})
    sweeps = read("a.wcp", data, channel=channel)
    np.testing.assert_allclose(sweeps, counts[..., channel], rtol=1e-12)
    assert (sweeps.dt, sweeps.unit) == (pytest.approx(1 / 3000), "µA")
    assert f"TEST records of In{channel}" in sweeps.source


def test_winwcp_scales_each_record_by_its_own_range(read):
    data = wcp(volts=[(10, 5), (10, -10), (20, 0), (5, 10)])  # WinWCP takes the first channel's range for one of 0
    np.testing.assert_allclose(read("a.wcp", data, channel=1), COUNTS[..., 1] * [[0.5], [1], [2], [1]])


def test_winwcp_without_a_stated_order_has_its_channels_in_reverse(read):
    np.testing.assert_allclose(read("a.wcp", wcp(columns=[1, 0], YO0=None, YO1=None)), COUNTS[..., 0])


def test_winwcp_keeps_the_baseline_where_the_zero_level_follows_each_record(read):
    with pytest.warns(ReadingWarning, match="keep their baselines"):
        np.testing.assert_allclose(read("a.wcp", wcp(YR0=0, YZ0=77)), COUNTS[..., 0])


def test_winwcp_leak_records_are_left_out_unless_they_are_asked_for(read):
    data = wcp(types=[b"TEST", b"LEAK"] * 2)
    with pytest.warns(ReadingWarning, match="2 LEAK records are left out"):
        np.testing.assert_allclose(read("a.wcp", data), COUNTS[::2, :, 0])
    np.testing.assert_allclose(read("a.wcp", data, variable="leak"), COUNTS[1::2, :, 0])
    np.testing.assert_allclose(read("a.wcp", data, variable="ALL"), COUNTS[..., 0])


def test_winwcp_failures_are_trials_and_other_types_are_listed(read):
    np.testing.assert_allclose(read("a.wcp", wcp(types=[b"EVOK", b"FAIL"] * 2)), COUNTS[..., 0])
    data = wcp(types=[b"EVOK", b"MINI", b"FAIL", b"EVOK"])
    for variable in (None, "TYP1"):
        with pytest.raises(InputError, match="2 EVOK, 1 MINI, 1 FAIL"):
            read("a.wcp", data, variable=variable)
    np.testing.assert_allclose(read("a.wcp", data, variable="EVOK,FAIL"), COUNTS[[0, 2, 3], :, 0])
    with pytest.warns(ReadingWarning, match="FAIL records are left out"):
        read("a.wcp", data, variable="EVOK")


@pytest.mark.parametrize(
    ("options", "records", "message"),
    [
        ({"NR": 0}, 4, "counts no records"),
        ({"NR": 2}, 2, "2 after those are left out"),
        ({"statuses": [b"ACCEPTED", b"REJECTED"] * 2}, 4, "records 2, 4 are marked as rejected"),
    ],
)
def test_winwcp_says_which_records_are_doubtful(read, options, records, message):
    with pytest.warns(ReadingWarning, match=message):
        assert len(read("a.wcp", wcp(**options)).values) == records


@pytest.mark.parametrize(
    ("options", "message"),
    [({"NBA": 1}, "early WinWCP"), ({"YO1": 0}, "damaged"), ({"NBD": 1}, "record 2 is not"), ({"YG0": None}, "YG0")],
)
def test_winwcp_that_cannot_be_read_is_refused(read, options, message):
    with pytest.raises(InputError, match=message):
        read("a.wcp", wcp(**options))


def test_a_table_from_a_recording_says_that_other_channels_are_left_out(read):
    with pytest.warns(ReadingWarning, match="first of its 2 channels"):
        assert read("a.wcp", wcp(), read_table).values.shape == (256, 5)


# AxoGraph


def axograph_text(words):
    return struct.pack(">i", 2 * len(words)) + words.encode("utf-16-be")


def axograph_column(title, values, kind=7):
    head = struct.pack(">ii", len(values), kind) + axograph_text(title)
    if kind == 9:
        return head + struct.pack(">dd", values[0], values[1] - values[0])
    if kind == 10:
        return head + struct.pack(">dd", 0.5, 3) + ((values - 3) * 2).astype(">i2").tobytes()
    return head + values.astype({4: ">i2", 5: ">i4", 6: ">f4", 7: ">f8"}[kind]).tobytes()


def axgx(columns, traces=(), masked=()):
    """Return a file of version 6. Each trace is its x column, its y column and its group."""
    data = b"axgx" + struct.pack(">ii", 6, len(columns)) + b"".join(columns)
    if not traces:
        return data
    data += axograph_text("") + axograph_text("notes") + struct.pack(">i", len(traces))
    for x, y, group in traces:
        data += struct.pack(">6i", 2, x, y, -1, -1, group) + bytes(140)
    groups = len({group for _, _, group in traces})
    data += (
        struct.pack(">i", groups)
        + (struct.pack(">i", 1) + axograph_text("g") + bytes(2) + axograph_text("A") + bytes(10)) * groups
    )
    return data + bytes(36) + struct.pack(f">{1 + len(masked)}i", len(masked), *masked) * 3


TIME = axograph_column("Time (s)", np.arange(20) * 1e-4, 9)


@given(
    st.sampled_from([4, 5, 6, 7, 10]),
    st.sampled_from([6, 7, 9]),
    st.sampled_from([("s", 1), ("ms", 1e-3), ("µs", 1e-6), ("msec", 1e-3), ("min", 60)]),
    st.booleans(),
)
def test_axograph_sweeps_come_back_from_every_type_of_column(read, kind, time_kind, time_unit, drawn):
    symbol, seconds = time_unit
    columns = [axograph_column(f"Time ({symbol})", (np.arange(20) - 4) * 1e-4 / seconds, time_kind)]
    columns += [axograph_column("Current (pA)", each, kind) for each in SWEEPS]
    sweeps = read("a.axgx", axgx(columns, [(0, y, 0) for y in (1, 2, 3) if drawn]))
    np.testing.assert_array_equal(sweeps, SWEEPS)
    assert (sweeps.dt, sweeps.start) == pytest.approx((1e-4, -4e-4))
    assert sweeps.unit == "pA"


@pytest.mark.parametrize("version", [1, 2])
def test_axograph_before_x(read, version):
    data = b"AxGr" + struct.pack(">hhi80p", version, 4, 20, b"Time (ms)")
    data += (np.arange(20) / 10).astype(">f4").tobytes() if version == 1 else struct.pack(">ff", 0, 0.1)
    for each in SWEEPS:
        data += struct.pack(">i80p", 20, b"Current (\xb5A)")
        data += each.astype(">f4").tobytes() if version == 1 else struct.pack(">f20h", 0.5, *(2 * each).astype(int))
    sweeps = read("a.axgd", data)
    np.testing.assert_array_equal(sweeps, SWEEPS)
    assert (sweeps.dt, sweeps.unit) == (pytest.approx(1e-4), "µA")


def test_axograph_groups_tell_the_channels_of_columns_with_no_title(read):
    titles = ["Current (pA)", "Voltage (mV)", "", ""]
    columns = [TIME, *map(axograph_column, titles, [SWEEPS[0], -SWEEPS[0], SWEEPS[1], -SWEEPS[1]])]
    data = axgx(columns, [(0, 1, 0), (0, 2, 1), (0, 3, 0), (0, 4, 1)])
    np.testing.assert_array_equal(read("a.axgx", data), SWEEPS[:2])
    np.testing.assert_array_equal(read("a.axgx", data, channel=1), -SWEEPS[:2])
    with pytest.raises(InputError, match="could be of Current"):
        read("a.axgx", axgx(columns))


def test_axograph_columns_are_timed_by_their_own_x_column(read):
    slower = axograph_column("Time (ms)", np.arange(20.0))
    data = axgx([TIME, axograph_column("I (pA)", SWEEPS[0]), slower, axograph_column("V (mV)", SWEEPS[1])])
    assert [read("a.axgx", data, channel=each).dt for each in (0, 1)] == pytest.approx([1e-4, 1e-3])


def test_axograph_says_what_it_guesses_and_leaves_out(read):
    currents = [axograph_column("I (pA)", each) for each in SWEEPS]
    numbered = [axograph_column(f"Trace {number} (pA)", each) for number, each in enumerate(SWEEPS)]
    for data, message in [
        (axgx([TIME, *currents], [(0, 1, 0), (0, 2, 0)]), "column 4 is not drawn"),
        (axgx([TIME, *currents], [(0, y, 0) for y in (1, 2, 3)], masked=[0, 1, 0]), "episodes 2 are masked"),
        (axgx([TIME, *numbered]), "taken as different channels"),
        (axgx([axograph_column("Time", np.arange(20) / 10, 9), *currents]), "no unit, and are taken as ms"),
    ]:
        with pytest.warns(ReadingWarning, match=message):
            read("a.axgx", data)


def test_a_spectrum_is_not_taken_for_sweeps(read):
    with pytest.raises(InputError, match="axis in 'Hz'"):
        read(
            "a.axgx",
            axgx([axograph_column("Frequency (Hz)", np.arange(20) / 10, 9), axograph_column("I (pA)", SWEEPS[0])]),
        )
    with pytest.raises(InputError, match="axis in 'Hz'"):
        read("a.ibw", ibw(SWEEPS.T, axes=[(0, 0.1, "Hz")]))


# Igor

IGOR_TYPES = {"f4": 2, "f8": 4, "i1": 8, "i2": 0x10, "i4": 0x20, "i8": 0x80, "u1": 0x48, "u2": 0x50, "u4": 0x60}


def ibw(values, name="data", version=5, order="<", dtype="f8", axes=((0, 0.1, "ms"),), unit="pA"):
    """Return a wave. `values` are as Igor has them, and each axis is a start, a step and a unit."""
    body = values.astype(order + dtype).tobytes("F")
    starts, steps, axis_units = zip(*[*axes, *[(0, 1, "")] * 4][:4], strict=True)
    units = [each.encode() for each in (unit, *axis_units)]
    if version < 5:
        first = struct.pack(f"{order}hi", version, 126 + len(body)).ljust({1: 8, 2: 16, 3: 20}[version], b"\0")
        fields = (IGOR_TYPES[dtype], name.encode(), *units[:2], values.size, steps[0], starts[0])
        return first + struct.pack(f"{order}h4x20s8x4s4si2xdd", *fields).ljust(110, b"\0") + body + bytes(16)
    long_units = [each if len(each) > 3 else b"" for each in units]
    long_name = name.encode() if version == 7 else b""
    head = bytearray(384)
    struct.pack_into(f"{order}h2xi4xi5i", head, 0, version, 320 + len(body), 4, *map(len, long_units))
    struct.pack_into(f"{order}h", head, 56, len(long_name))
    stated_name = b":wave name too long:" if long_name else name.encode()
    struct.pack_into(f"{order}ih10x32s", head, 76, values.size, IGOR_TYPES[dtype], stated_name)
    struct.pack_into(f"{order}4i8d", head, 132, *[*values.shape, 0, 0, 0][:4], *steps, *starts)
    struct.pack_into("4s4s4s4s4s", head, 212, *[b"" if len(each) > 3 else each for each in units])
    struct.pack_into(f"{order}H", head, 2, -int(np.frombuffer(head, f"{order}u2").sum()) % 65536)
    return bytes(head) + body + b"note" + b"".join(long_units) + long_name


def record(kind, content=b"", order="<"):
    return struct.pack(f"{order}Hhi", kind, 0, len(content)) + content


def folder(name, *records, order="<"):
    return record(9, name.encode().ljust(32, b"\0"), order) + b"".join(records) + record(10, order=order)


def itx(*lines):
    return "\r".join(["IGOR", *lines, ""]).encode()


def waves(name, values):
    return "\r".join([f"WAVES/D {name}", "BEGIN", *map(str, values), "END"])


@given(st.sampled_from([1, 2, 3, 5, 7]), st.sampled_from("<>"), st.sampled_from(list(IGOR_TYPES)))
def test_igor_waves_come_back_from_every_version_order_and_type(read, version, order, dtype):
    values = np.abs(SWEEPS)
    saved = [
        ibw(each, f"sweep{number}", version, order, dtype, [(-2, 0.1, "ms")], "µA")
        for number, each in enumerate(values)
    ]
    history = record(2, b"Print 1", order)
    experiment = history + folder("cell", *[record(3, each, order) for each in saved], order=order)
    for name, data, expected in [("a.pxp", experiment, values), ("a.ibw", saved[0], values[:1])]:
        sweeps = read(name, data)
        np.testing.assert_array_equal(sweeps, expected)
        assert (sweeps.dt, sweeps.start, sweeps.unit) == (pytest.approx(1e-4), pytest.approx(-2e-3), "µA")


@pytest.mark.parametrize("version", [5, 7])
def test_the_waves_of_these_tests_are_those_of_another_reader(tmp_path, version):
    binarywave = pytest.importorskip("igor2.binarywave")
    if version == 7 and not hasattr(binarywave, "Wave7"):
        pytest.skip("this igor2 has no long names")
    (tmp_path / "a.ibw").write_bytes(ibw(SWEEPS.T, version=version))
    np.testing.assert_array_equal(binarywave.load(tmp_path / "a.ibw")["wave"]["wData"], SWEEPS.T)


@pytest.mark.parametrize(
    ("values", "axes", "options"),
    [
        (SWEEPS.T, [], {"dt": "0.1ms"}),
        (SWEEPS, [], {"dt": "0.1ms", "sweeps_in": "rows"}),
        (SWEEPS.T, [(0, 0.1, "ms")], {"sweeps_in": "columns"}),
        (SWEEPS, [(1, 1, ""), (0, 0.1, "ms")], {}),
        (SWEEPS.T[None], [(0, 1, ""), (0, 0.1, "ms")], {}),
        (SWEEPS.T, [(0, 0.1, "msec"), (0, 1, "sweep")], {}),
        (np.dstack([-SWEEPS.T, SWEEPS.T]), [(0, 0.1, "ms")], {"variable": "data(2,:,:)"}),
    ],
    ids=["unscaled", "unscaled on its side", "columns said", "timed in y", "one row", "long units", "a layer"],
)
def test_an_igor_matrix_is_never_transposed(read, values, axes, options):
    sweeps = read("a.ibw", ibw(values, axes=axes), **options)
    np.testing.assert_array_equal(sweeps, SWEEPS)
    assert sweeps.dt == pytest.approx(1e-4)


def test_a_doubtful_igor_matrix_gets_a_warning_or_a_refusal(read):
    with pytest.warns(ReadingWarning, match="20 columns are taken as the sweeps"):
        read("a.ibw", ibw(SWEEPS, axes=[]), dt="0.1ms")
    for variable, message in [(None, r"data\(1,:,:\)"), ("data(:,:,1)", "last axis is time")]:
        with pytest.raises(InputError, match=message):
            read("a.ibw", ibw(np.dstack([SWEEPS.T] * 2)), variable=variable)


def test_an_unscaled_igor_matrix_is_still_a_table(read):
    np.testing.assert_array_equal(read("a.ibw", ibw(SWEEPS.T, axes=[]), read_table, sweeps=False).values, SWEEPS.T)


def test_an_experiment_keeps_long_names_and_drops_replaced_waves(read):
    name = "a_name_that_is_longer_than_31_bytes"
    long_folder = record(101, struct.pack("<I", len(name)) + name.encode())
    data = record(0x8003, ibw(-SWEEPS.T)) + record(3, ibw(SWEEPS.T))
    data += long_folder + record(3, ibw(2 * SWEEPS.T, name, 7)) + record(10)
    np.testing.assert_array_equal(read("a.pxp", data, variable="data"), SWEEPS)
    np.testing.assert_array_equal(read("a.pxp", data, variable=f"{name}.{name}"), 2 * SWEEPS)


def test_igor_says_what_is_doubtful(read):
    late = ibw(SWEEPS[1], "w1", axes=[(5, 0.1, "ms")])
    changed = bytearray(ibw(SWEEPS.T))
    changed[150] ^= 1
    for name, data, message in [
        ("a.pxp", record(3, ibw(SWEEPS[0], "w0")) + record(3, late), "start at different times"),
        ("a.pxp", record(3, ibw(SWEEPS.T)) + record(3, b"\x09\0" + bytes(400)), "version that is not known"),
        ("a.ibw", changed, "checksum"),
        ("a.itx", itx(waves("w", SWEEPS[0]), 'X SetScale/P x 0,0.1,"ms", w; w *= 1e12'), "line 25 would change"),
    ]:
        with pytest.warns(ReadingWarning, match=message):
            read(name, data)


def test_igor_text_keeps_waves_of_one_name_apart(read):
    lines = []
    for number, each in enumerate(SWEEPS):
        lines += [f"X NewDataFolder/O/S root:trial{number}", waves("w", each), f'X SetScale/P x 0,{number + 1},"ms", W']
    with pytest.raises(InputError, match=r"trial0\.w of shape .*trial2\.w of shape"):
        read("a.itx", itx(*lines))
    sweeps = read("a.itx", itx(*lines), variable="trial1.w")
    assert (sweeps.values.tolist(), sweeps.dt) == (SWEEPS[1:2].tolist(), pytest.approx(2e-3))
    repeated = itx(*[waves("w", each) for each in SWEEPS])
    with pytest.warns(ReadingWarning, match="several waves are named"), pytest.raises(InputError, match=r"repeat3\.w"):
        read("a.itx", repeated, dt="1ms")


def test_igor_text_follows_paths_and_passes_over_comments(read):
    data = itx(
        "X NewDataFolder/S cell; NewDataFolder other",
        waves("'my wave'", SWEEPS[0]),
        "X SetDataFolder ::",
        "X SetScale/P x 0,0.1,\"ms\", root:cell:'my wave'; SetScale y 0,0,\"pA\", :cell:'my wave'",
        "X // was: a; SetScale/P x 0,9,\"ms\", root:cell:'my wave'",
    )
    sweeps = read("a.itx", data)
    assert (sweeps.dt, sweeps.unit) == (pytest.approx(1e-4), "pA")


# ABF


def abf(*changed, counts=COUNTS[:, :10, 0], dtype="<i2", before=b""):
    """Return a file of version 1 with a short header, in which one count of input 3 is 1 pA."""
    head = bytearray(2048)
    fields = [(0, "4sfhi", b"ABF ", 1.5, 5, counts.size), (16, "i", len(counts)), (40, "i", 4), (120, "hf", 1, 100)]
    fields += [(244, "f", 8), (252, "i", 2048), (410, "h", 3), (626, "8s", b"pA")]
    fields += [(742, "f", 1), (934, "f", 1 / 256), (1062, "f", 1)]
    for offset, form, *values in [*fields, *changed]:
        struct.pack_into(f"<{form}", head, offset, *values)
    return bytes(head) + before + counts.astype(dtype).tobytes()


@pytest.mark.parametrize(
    ("data", "gain", "offset"),
    [
        (abf(), 1, 0),
        (abf((262, "3hf", 1, 3, 0, 4)), 1 / 4, 0),
        (abf((262, "3hf", 1, 2, 0, 4)), 1, 0),
        (abf((1410, "h", 1), (1062, "f", 2), (1126, "f", 5), (998, "f", 1)), 1 / 2, -4),
        (abf((100, "h", 1), (934, "f", 7), dtype="<f4"), 1, 0),
    ],
    ids=["short", "telegraphed gain", "gain of another input", "signal conditioner", "floating point"],
)
def test_abf_is_scaled_as_axon_scales_it(read, data, gain, offset):
    np.testing.assert_array_equal(read("a.abf", data), COUNTS[:, :10, 0] * gain + offset)


@pytest.mark.parametrize(("version", "gain"), [(1.5, 4), (1.83, 2)])
def test_abf_takes_the_amplifiers_gain_from_where_its_version_keeps_it(read, version, gain):
    extension = bytearray(4096)
    struct.pack_into("<h", extension, 4518 - 2048, 1)
    struct.pack_into("<f", extension, 4588 - 2048, 2)
    data = abf((4, "f", version), (40, "i", 12), (262, "3hf", 1, 3, 0, 4), before=bytes(extension))
    np.testing.assert_array_equal(read("a.abf", data), COUNTS[:, :10, 0] / gain)


def test_abf_leaves_out_a_signal_conditioner_that_was_not_used(read):
    with pytest.warns(ReadingWarning, match="not in use"):
        np.testing.assert_array_equal(read("a.abf", abf((1062, "f", 2))), COUNTS[:, :10, 0])


def test_abf_ignores_whole_points_at_the_start_of_a_gap_free_file(read):
    data = abf((8, "h", 3), (14, "h", 3), before=b"\x7f" * 6)
    np.testing.assert_array_equal(read("a.abf", data), COUNTS[:, :10, 0].reshape(1, -1))


def test_abf_with_two_rates_or_two_lengths_of_sweep_is_not_read_in_silence(read):
    with pytest.raises(InputError, match="changes its sampling rate"):
        read("a.abf", abf((126, "f", 500)))
    with pytest.warns(ReadingWarning, match="20 samples to a sweep"):
        read("a.abf", abf((138, "i", 20)))


# Files that are cut short or scrambled


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    path = tmp_path_factory.mktemp("whole") / "a.mat"
    savemat(path, {"cell": {"trials": np.array([SWEEPS[0], SWEEPS[1], None], object)[:2], "unit": "pA", "dt_ms": 0.1}})
    return {
        "a.wcp": wcp(COUNTS[:2]),
        "a.axgx": axgx([TIME, *[axograph_column("I (pA)", each, 10) for each in SWEEPS]]),
        "a.ibw": ibw(SWEEPS.T, version=7),
        "a.pxp": folder("cell", record(3, ibw(SWEEPS[0], "w0", 2)), record(3, ibw(SWEEPS[1], "w1"))),
        "a.abf": abf(),
        "a.mat": path.read_bytes(),
    }


NAMES = ["a.wcp", "a.axgx", "a.ibw", "a.pxp", "a.abf", "a.mat"]


@pytest.mark.parametrize("name", NAMES)
@given(fraction=st.floats(0, 0.999))
def test_a_file_that_is_cut_anywhere_is_refused(read, files, name, fraction):
    assert read(name, files[name]).values.size
    with pytest.raises(InputError, match=name):
        read(name, files[name][: int(fraction * len(files[name]))])


@pytest.mark.parametrize("name", NAMES)
@settings(max_examples=150)
@given(seed=SEEDS)
def test_a_scrambled_file_is_read_or_refused_and_nothing_else(read, files, name, seed):
    random = np.random.default_rng(seed)
    data = np.frombuffer(files[name], np.uint8).copy()
    data[random.integers(0, min(len(data), random.choice([200, 1100])), 3)] = random.integers(0, 256, 3)
    data[data.size - 1 - random.integers(data.size)] = 255
    with warnings.catch_warnings(), suppress(InputError):
        warnings.simplefilter("ignore")
        sweeps = read(name, data.tobytes())
        assert np.isfinite(sweeps.values).all() and sweeps.dt > 0
