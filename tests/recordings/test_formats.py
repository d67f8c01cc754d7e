"""One known recording, written in every form by other libraries, reads back as the same numbers."""

import datetime
import struct
import warnings
import zipfile

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

from rodcircuit.errors import InputError
from rodcircuit.recordings import read_amplitudes, read_sweeps, read_trains
from rodcircuit.recordings.formats import hdf5, read_table, workbook

VALUES = np.random.default_rng(5).normal(-10, 3, (3, 40)).round(2)


def write_mat(path, version, tree):
    if version == "7.3":
        pytest.importorskip("hdf5storage").savemat(str(path), tree, store_python_metadata=False, truncate_existing=True)
    else:
        savemat(path, tree, format="4" if version == "4" else "5", do_compression=version == "7")


def cell_array(items):
    array = np.empty(len(items), object)
    array[:] = list(items)
    return array


def struct_array(**fields):
    array = np.empty(len(next(iter(fields.values()))), [(name, object) for name in fields])
    for name, items in fields.items():
        array[name] = cell_array(items)
    return array


def write_workbook(path, **sheets):
    if path.suffix == ".xls":
        file = pytest.importorskip("xlwt").Workbook()
        for name, rows in sheets.items():
            sheet = file.add_sheet(name)
            for row, cells in enumerate(rows):
                for column, value in enumerate(cells):
                    sheet.write(row, column, value)
    else:
        file = openpyxl.Workbook()
        for name, rows in sheets.items():
            sheet = file.create_sheet(name)
            for row in rows:
                sheet.append(row)
    file.save(path)


def wide_frame(values, times):
    return pd.DataFrame({"Time (ms)": times} | {f"Sweep {n} (pA)": each for n, each in enumerate(values, 1)})


def long_frame(values, times):
    return wide_frame(values, times).melt("Time (ms)", var_name="sweep", value_name="current_pA")


def write_sheet_with_title(path, values, times):
    rows = [[None, *row] for row in np.c_[times, values.T].tolist()]
    head = [["Rod 3, 35 °C"], [], [None, "Time", *"abcdef"[: len(values)]], [None, "msec", *["pA"] * len(values)]]
    write_workbook(path, Notes=[["Dark adapted overnight"]], Data=head + rows)


def write_patchmaster(path, values, times):
    blocks = []
    for number, sweep in enumerate(values, 1):
        block = f'Sweep_1_2_{number},  6.1E+04, 16:59:0{number}.969, "flash"\n"Index", "Time[ms]"  , "I-mon[pA]"\n'
        for index, (time, current) in enumerate(zip(times, sweep, strict=True)):
            block += f"{index:7}, {time: .9E}, {current: .9E}\n"
        blocks.append(block)
    path.write_text("Series_1_2\n" + "\n".join(blocks))


def write_igor_text(path, values, times, matrix=False):
    names = ["data"] if matrix else [f"'sweep {n}'" for n in range(len(values))]
    rows = "".join("".join(f"\t{value}" for value in row) + "\r" for row in values.T)
    scale = 'X SetScale/I x {},{},"ms", {name}; SetScale d 0,0,"pA", {name}\r'
    scales = "".join(scale.format(times[0], times[-1], name=name) for name in names)
    shape = f"/N=({len(times)},{len(values)})" if matrix else ""
    path.write_text(f"IGOR\rWAVES/D{shape}\t{', '.join(names)}\rBEGIN\r{rows}END\r{scales}")


def write_igor_wave(path, values, times):
    """Write a wave of version 5, by the layout of WaveMetrics' Technical Note 003."""
    head = bytearray(64 + 320)
    struct.pack_into("<hhi", head, 0, 5, 0, 320 + values.nbytes)
    struct.pack_into("<ih", head, 64 + 12, values.size, 4)
    struct.pack_into("<32s", head, 64 + 28, b"data")
    scaling = (np.ptp(times) / (len(times) - 1), 1, 1, 1, times[0], 0, 0, 0)
    struct.pack_into("<4i8d4s4s", head, 64 + 68, *values.shape[::-1], 0, 0, *scaling, b"pA", b"ms")
    struct.pack_into("<H", head, 2, -int(np.frombuffer(head, "<u2").sum()) % 65536)
    path.write_bytes(bytes(head) + values.tobytes())


def write_igor_experiment(path, values, times):
    """Write an experiment of one record, which is a wave."""
    write_igor_wave(path, values, times)
    path.write_bytes(struct.pack("<Hhi", 3, 1, path.stat().st_size) + path.read_bytes())


MATLAB = {
    "matrix": lambda values, times: {"current_pA": values, "time_ms": times},
    "matrix on its side": lambda values, times: {"current_pA": values.T, "time_ms": times[:, None]},
    "vectors": lambda values, times: {"t_ms": times} | {f"sweep{n}_pA": each for n, each in enumerate(values)},
    "struct": lambda values, times: {
        "cell": {"data": values, "timeMs": times, "units": "pA", "holding": -60.0},
        "notes": "rod",
    },
    "cell array": lambda values, times: {"trials_pA": cell_array(values), "time_s": times / 1e3},
    "struct array": lambda values, times: {
        "epochs": struct_array(response=values, time_ms=[times] * len(values), unit=["pA"] * len(values))
    },
}
FORMS = {
    "wide.csv": lambda path, values, times: wide_frame(values, times).to_csv(path, index=False),
    "r.csv": lambda path, values, times: (
        wide_frame(values, times).rename(columns=lambda n: n.translate(str.maketrans(" ()", "..."))).to_csv(path)
    ),
    "long.csv": lambda path, values, times: long_frame(values, times).to_csv(path),
    "long by time.csv": lambda path, values, times: (
        long_frame(values, times).sort_values(["Time (ms)", "sweep"]).to_csv(path, sep=";", decimal=",", index=False)
    ),
    "stacked.txt": lambda path, values, times: (
        long_frame(values, times).drop(columns="sweep").to_csv(path, sep="\t", index=False)
    ),
    "pairs.csv": lambda path, values, times: pd.concat(
        [wide_frame([each], times).add_suffix(n) for n, each in enumerate(values)], axis=1
    ).to_csv(path, index=False),
    "heka.asc": write_patchmaster,
    "waves.itx": write_igor_text,
    "matrix.itx": lambda path, values, times: write_igor_text(path, values, times, matrix=True),
    "a.ibw": write_igor_wave,
    "a.pxp": write_igor_experiment,
    "a.xlsx": write_sheet_with_title,
    "a.xls": write_sheet_with_title,
    "a.npz": lambda path, values, times: np.savez(path, sweeps_pA=values, time_ms=times),
    "4.mat": lambda path, values, times: write_mat(path, "4", MATLAB["matrix"](values, times)),
} | {
    f"{name} {version}.mat": lambda path, values, times, tree=tree, version=version: write_mat(
        path, version, tree(values, times)
    )
    for name, tree in MATLAB.items()
    for version in ("7", "7.3")
}


@pytest.mark.parametrize("form", FORMS)
@settings(max_examples=6)
@given(
    st.integers(0, 2**32 - 1),
    st.integers(2, 6),
    st.integers(8, 40),
    st.sampled_from([0.05, 0.1, 2.0]),
    st.sampled_from([0, -4]),
)
def test_sweeps_come_back_from_every_form(tmp_path_factory, form, seed, count, samples, step, start):
    values = np.random.default_rng(seed).normal(-10, 3, (count, samples)).round(3)
    path = tmp_path_factory.getbasetemp() / form
    FORMS[form](path, values, start + step * np.arange(samples))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        sweeps = read_sweeps(path)
    np.testing.assert_array_equal(sweeps, values)
    assert (sweeps.dt, sweeps.start, sweeps.unit) == (pytest.approx(step / 1e3), pytest.approx(start / 1e3), "pA")


TABLES = {
    "a.csv": lambda path, columns: pd.DataFrame(columns).to_csv(path),
    "a.xlsx": lambda path, columns: write_workbook(
        path, Data=[["Cell 4"], list(columns), *np.array(list(columns.values())).T.tolist()]
    ),
    "a.npz": lambda path, columns: np.savez(path, **columns),
    "5.mat": lambda path, columns: write_mat(path, "5", columns),
    "7.3.mat": lambda path, columns: write_mat(path, "7.3", {"results": columns}),
    "structs.mat": lambda path, columns: write_mat(path, "7", {"trial": struct_array(**columns)}),
}


@pytest.mark.parametrize("form", TABLES)
@settings(max_examples=6)
@given(st.integers(0, 2**32 - 1), st.integers(2, 6), st.integers(3, 6), st.booleans())
def test_amplitudes_and_trains_come_back_from_every_form(tmp_path_factory, form, seed, repeats, stimuli, swap):
    peaks = np.random.default_rng(seed).normal(-30, 9, (repeats, stimuli)).round(3)
    columns = {"Interval_ms_": np.tile([9000.0] + [20] * (stimuli - 1), repeats), "Amplitude_pA_": peaks.ravel()}
    path = tmp_path_factory.getbasetemp() / form
    TABLES[form](path, dict(reversed(columns.items())) if swap else columns)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        trains = read_trains(path)
        amplitudes = read_amplitudes(path)
    assert (trains.amplitudes.tolist(), trains.unit) == (peaks.tolist(), "pA")
    assert trains.times == pytest.approx(0.02 * np.arange(stimuli))
    assert amplitudes.amplitudes.tolist() == peaks.ravel().tolist()


@pytest.mark.parametrize("form", [name for name in FORMS if name.startswith(("a.", "struct array", "waves"))])
def test_a_file_that_is_cut_short_is_refused(tmp_path, form):
    path = tmp_path / form
    FORMS[form](path, VALUES, np.arange(40) * 0.1)
    whole = path.read_bytes()
    for end in np.linspace(8, len(whole) * 0.7, 7).astype(int):
        path.write_bytes(whole[:end])
        with pytest.raises(InputError, match=form):
            read_sweeps(path)


@pytest.mark.parametrize("version", ["5", "7.3"])
def test_several_variables_are_listed_and_a_name_chooses(tmp_path, version):
    deep = np.stack([VALUES, -VALUES], axis=2)
    tree = {
        "rods": struct_array(data=[VALUES, 2 * VALUES]),
        "all": deep,
        "dt_ms": 0.5,
        "ragged": cell_array([VALUES[0], VALUES[1, :9]]),
    }
    path = tmp_path / "a.mat"
    write_mat(path, version, tree)
    with pytest.raises(InputError, match=r"rods\(2\)\.data of shape \(3, 40\).*--variable"):
        read_sweeps(path)
    expected = {"rods(2).data": 2 * VALUES, "rods(1)": VALUES, "all(:,:,2)": -VALUES, "ragged{1}": VALUES[:1]}
    for name, values in expected.items():
        sweeps = read_sweeps(path, variable=name)
        assert (sweeps.values.tolist(), sweeps.dt) == (values.tolist(), pytest.approx(5e-4))
    for name in ("rod", "rods(3)", "rods(0)", "all(1)", "ragged"):
        with pytest.raises(InputError, match="of shape"):
            read_sweeps(path, variable=name)


def test_one_struct_of_an_array_brings_its_own_times(tmp_path):
    times = [np.arange(40.0), np.arange(40) / 2]
    path = tmp_path / "a.mat"
    write_mat(path, "5", {"rods": struct_array(data=[VALUES, -VALUES], time_ms=times)})
    assert read_sweeps(path, variable="rods(2).data").dt == pytest.approx(5e-4)


def test_an_igor_wave_that_claims_too_much_is_refused_at_once(tmp_path):
    path = tmp_path / "a.ibw"
    write_igor_wave(path, VALUES, np.arange(40.0))
    path.write_bytes(path.read_bytes()[:12] + struct.pack("<i", 2**31 - 1) + path.read_bytes()[16:])
    with pytest.raises(InputError, match="damaged"):
        read_sweeps(path)


def test_a_guessed_rate_and_a_guessed_layout_are_told(tmp_path):
    path = tmp_path / "a.mat"
    write_mat(path, "5", {"data": VALUES.T, "params": {"SampleRate": 1e4}})
    with pytest.warns(UserWarning) as caught:
        assert read_sweeps(path).dt == pytest.approx(1e-4)
    assert "40 rows are taken as the sweeps" in str(caught[0].message) and "10000 Hz" in str(caught[1].message)
    np.testing.assert_array_equal(read_sweeps(path, sweeps_in="columns", dt="0.1ms"), VALUES)


def test_a_sheet_is_chosen_by_name_or_number_and_its_bad_cells_are_named(tmp_path):
    first, second = ([["Peak (pA)"], *[[value] for value in each]] for each in VALUES[:2].tolist())
    path = tmp_path / "a.xlsx"
    write_workbook(
        path,
        dim=first,
        bright=second,
        error=[*first, ["#DIV/0!"]],
        formula=[*first[:3], ["=1+2"], *first[3:]],
    )
    with pytest.raises(InputError, match="--sheet: 'dim', 'bright'"):
        read_amplitudes(path)
    for name in ("Bright", 3):
        assert read_amplitudes(path, sheet=name).amplitudes.tolist() == VALUES[1].tolist()
    for name, message in {"error": "row 42: .*#DIV/0!", "formula": "row 4: .*=1", "dark": "no sheet 'dark'"}.items():
        with pytest.raises(InputError, match=message):
            read_amplitudes(path, sheet=name)


@pytest.mark.parametrize("form", ["a.xlsx", "matrix 7.mat", "matrix 7.3.mat"])
def test_a_file_that_unpacks_past_the_limit_is_refused(tmp_path, monkeypatch, form):
    path = tmp_path / form
    FORMS[form](path, np.zeros((6, 3000)), np.zeros(3000))
    monkeypatch.setattr(hdf5, "MOST_BYTES", 100_000)
    monkeypatch.setattr(workbook, "MOST_BYTES", 100_000)
    assert path.stat().st_size < 100_000
    with pytest.raises(InputError, match="unpacks to more than"):
        read_sweeps(path)


def test_formats_that_are_not_read_are_named(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.attrs["symphonyVersion"] = "2.6"
    with h5py.File(tmp_path / "a.mat", "w") as file:
        file["sweeps"] = h5py.ExternalLink("a.h5", "/")
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as file:
        file.writestr("a.csv", "1\n")
    (tmp_path / "a.dat").write_bytes(b"DAT2\0\0\0\0v2x90")
    pd.Series([1.0]).to_pickle(tmp_path / "a.pkl")
    messages = {
        "h5": "Symphony.*Export",
        "mat": "another file",
        "zip": "Unpack",
        "dat": "HEKA.*Export",
        "pkl": "pickle",
    }
    for suffix, message in messages.items():
        with pytest.raises(InputError, match=message):
            read_sweeps(tmp_path / f"a.{suffix}")


def test_nwb_as_pynwb_writes_it(tmp_path):
    pynwb = pytest.importorskip("pynwb")
    file = pynwb.NWBFile("rods", "1", datetime.datetime(2026, 1, 1, tzinfo=datetime.UTC))
    electrode = file.create_icephys_electrode(name="e", description="", device=file.create_device(name="amplifier"))
    counts = np.random.default_rng(6).integers(-99, 99, (12, 30)).astype(np.int16)

    for n, each in enumerate(counts):
        shared = {
            "electrode": electrode,
            "gain": 1.0,
            "rate": 2e4,
            "starting_time": 3.0 * n,
            "stimulus_description": "dim" if n else "test",
        }
        file.add_acquisition(
            pynwb.icephys.VoltageClampSeries(name=f"r{n}", data=each, conversion=1e-12, offset=5e-12, **shared)
        )
        file.add_stimulus(pynwb.icephys.VoltageClampStimulusSeries(name=f"s{n}", data=np.zeros(30), **shared))
    with pynwb.NWBHDF5IO(tmp_path / "a.nwb", "w") as io:
        io.write(file)
    with pytest.raises(InputError, match=r"test of shape \(1, 30\), dim of shape \(11, 30\)"):
        read_sweeps(tmp_path / "a.nwb")
    sweeps = read_sweeps(tmp_path / "a.nwb", variable="dim")
    np.testing.assert_allclose(sweeps, (counts[1:] + 5) * 1e-12, rtol=0, atol=1e-22)
    assert (sweeps.dt, sweeps.unit) == (pytest.approx(5e-5), "A")
    assert read_table(tmp_path / "a.nwb", variable="dim").values.shape == (30, 12)


def test_public_files(shared_data):
    for name, shape, dt, unit in [
        ("AxoGraph X File.axgx", (6, 1000), 5e-5, "A"),
        ("wcp-file.wcp", (11, 256), 1e-3, "pA"),
    ]:
        sweeps = read_sweeps(shared_data / name)
        assert (sweeps.values.shape, sweeps.dt, sweeps.unit) == (shape, pytest.approx(dt), unit)
    assert read_sweeps(shared_data / "win-version5.ibw", dt="1ms").values.tolist() == [[5, 4, 3, 2, 1]]
    peaks = np.abs(read_sweeps(shared_data / "IndividualCell.mat", dt="1ms").values).argmax(axis=1)
    assert peaks.tolist() == [189, 260, 265, 214, 227, 234]
    forms = {"csv": {"columns": (4, 5)}, "xlsx": {"columns": (4, 5)}, "mat": {"variable": "histoB"}}
    counts = [
        read_amplitudes(shared_data / f"g109currentRodCell.{form}", **each).counts for form, each in forms.items()
    ]
    assert counts[0].sum() == 231 and (counts == counts[0]).all()
