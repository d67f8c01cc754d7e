"""NWB, MATLAB, NumPy and Patchmaster files are never pooled, chosen from or called damaged in silence or in error."""

import datetime
import io
import struct
import subprocess
import sys
import zipfile
import zlib

import h5py
import numpy as np
import pytest
from scipy.io import savemat

from rodcircuit.errors import InputError, ReadingWarning
from rodcircuit.recordings import read_amplitudes, read_sweeps
from rodcircuit.recordings.formats import hdf5

pytestmark = pytest.mark.filterwarnings("error::rodcircuit.errors.ReadingWarning")

SWEEPS = np.random.default_rng(3).normal(size=(3, 40))


# NWB


def add_series(file, place, value, start=0.0, number=None, stimulus="dim_flash", kind="VoltageClampSeries", times=None):
    """Add a sweep of 1000 samples at 10 kHz, each of which is `value`."""
    group = file.create_group(place if "/" in place else f"acquisition/{place}")
    group.attrs.update(neurodata_type=kind, stimulus_description=stimulus)
    if number is not None:
        group.attrs["sweep_number"] = number
    group["electrode"] = h5py.SoftLink(file.require_group("general/intracellular_ephys/e").name)
    group.create_dataset("data", data=np.full(1000, value)).attrs["unit"] = "amperes"
    if times is None:
        group.create_dataset("starting_time", data=start).attrs["rate"] = 1e4
    else:
        group["timestamps"] = times
    return group


@pytest.fixture
def nwb(tmp_path):
    """An empty NWB file. It stays open for writing, as it would in a user's session."""
    with h5py.File(tmp_path / "a.nwb", "w") as file:
        yield file


def first_samples(file, **options):
    return read_sweeps(file.filename, **options).values[:, 0].tolist()


@pytest.mark.parametrize(
    ("other", "name"),
    [
        ({"place": "rest", "stimulus": "N/A", "kind": "IZeroClampSeries"}, "sweeps"),
        ({"place": "other", "stimulus": "ramp"}, "ramp"),
        ({"place": "processing/icephys/r0"}, "dim_flash_processing_icephys"),
        ({"place": "filtered0", "number": 0}, "dim_flash_filtered"),
        ({"place": "r9", "kind": "OurLabsSeries"}, "dim_flash_OurLabsSeries"),
    ],
    ids=["no stimulus", "another stimulus", "a processed copy", "a copy beside it", "an extension"],
)
def test_nwb_lists_its_sets_of_sweeps_and_chooses_none(nwb, other, name):
    for number in range(3):
        add_series(nwb, f"r{number}", number, start=number, number=number)
    add_series(nwb, value=9, **other)
    with pytest.raises(InputError, match=rf"(?=.*\(3, 1000\)).*\b{name} of shape \(1, 1000\).*--variable"):
        first_samples(nwb)
    assert first_samples(nwb, variable=name) == [9]


@pytest.mark.parametrize(
    ("starts", "numbers"),
    [([0, 1, 2, 3], [0, 1, 0, 1]), ([0, 1, 0, 1], [0, 1, 2, 3]), ([0] * 4, [0, 1, 2, 3]), ([0, 1, 2, 3], [None] * 4)],
    ids=["numbers start again", "the clock starts again", "no clock", "no numbers"],
)
def test_nwb_sweeps_are_in_the_order_recorded(nwb, starts, numbers):
    for value, (start, number) in enumerate(zip(starts, numbers, strict=True)):
        add_series(nwb, f"r{9 - value}", value, start, number)
    assert first_samples(nwb) == [0, 1, 2, 3]


def test_nwb_runs_with_no_clock_go_by_their_names_with_a_warning(nwb):
    for value in range(4):
        add_series(nwb, f"r{8 + value}", value, number=value % 2)
    with pytest.warns(ReadingWarning, match="could be copies"):
        assert first_samples(nwb) == [0, 1, 2, 3]


def test_nwb_loses_no_sweep_to_a_clock_or_a_link_and_reads_none_twice(nwb):
    for value in range(3):
        add_series(nwb, f"r{value}", value, times=value + np.arange(1000) / (1e4 + 0.02 * value))
    linked = add_series(nwb, "r3", 3, start=3)
    nwb.move(linked["data"].name, "kept_here")
    linked["data"] = h5py.SoftLink("/kept_here")
    nwb["processing/icephys/again"] = h5py.SoftLink("/acquisition/r0")
    assert first_samples(nwb) == [0, 1, 2, 3]
    assert "VoltageClampSeries r0 to r3 in acquisition" in read_sweeps(nwb.filename).source


def test_nwb_tables_tell_stimuli_apart_and_name_parts_of_a_series(tmp_path):
    pynwb = pytest.importorskip("pynwb")
    file = pynwb.NWBFile("rods", "1", datetime.datetime(2026, 1, 1, tzinfo=datetime.UTC))
    electrode = file.create_icephys_electrode(name="e", description="", device=file.create_device(name="amplifier"))
    for number, sweep in enumerate(SWEEPS):
        timing = {"rate": 1e4, "starting_time": float(number)}
        response = pynwb.icephys.VoltageClampSeries(
            name=f"r{number}", data=sweep, electrode=electrode, gain=1.0, **timing
        )
        part = {"response_start_index": 10, "response_index_count": 20} if number == 2 else {}
        row = file.add_intracellular_recording(electrode=electrode, response=response, **part)
        file.add_icephys_simultaneous_recording(recordings=[row])
    file.add_icephys_sequential_recording(simultaneous_recordings=[0, 1], stimulus_type="dim")
    file.add_icephys_sequential_recording(simultaneous_recordings=[2], stimulus_type="bright")
    with pynwb.NWBHDF5IO(tmp_path / "a.nwb", "w") as writer:
        writer.write(file)
    with pynwb.NWBHDF5IO(tmp_path / "a.nwb", "r"):
        with pytest.raises(InputError, match=r"sweeps_dim of shape \(2, 40\), sweeps_bright of shape \(1, 40\)"):
            read_sweeps(tmp_path / "a.nwb")
        np.testing.assert_array_equal(read_sweeps(tmp_path / "a.nwb", variable="sweeps_dim"), SWEEPS[:2])
        with pytest.warns(ReadingWarning, match="names parts of r2"):
            read_sweeps(tmp_path / "a.nwb", variable="sweeps_bright")


# MATLAB and NumPy


def save(path, version, tree):
    if version == "7.3":
        pytest.importorskip("hdf5storage").savemat(str(path), tree, store_python_metadata=False, truncate_existing=True)
    else:
        savemat(path, tree, do_compression=True)
    return path


def structs(**fields):
    array = np.empty(3, [(name, object) for name in fields])
    for name, items in fields.items():
        for index, item in enumerate(items):
            array[name][index] = item
    return array


@pytest.mark.parametrize("version", ["7", "7.3"])
@pytest.mark.parametrize("form", ["trials{%s}", "trials(%s).data"])
def test_the_rows_of_a_cell_or_struct_array_are_not_pooled(tmp_path, version, form):
    trials = np.empty((2, 3), object if "{" in form else [("data", object)])
    cells = trials if "{" in form else trials["data"]
    for row, column in np.ndindex(2, 3):
        cells[row, column] = SWEEPS[column] + row
    path = save(tmp_path / "a.mat", version, {"trials": trials, "dt_ms": 0.1})
    with pytest.raises(InputError, match=r"2,:.* of shape \(3, 40\).*a column as in"):
        read_sweeps(path)
    np.testing.assert_array_equal(read_sweeps(path, variable=form % "2,:"), SWEEPS + 1)
    np.testing.assert_array_equal(read_sweeps(path, variable=form % ":,1"), [SWEEPS[0], SWEEPS[0] + 1])
    np.testing.assert_array_equal(read_sweeps(path, variable=form % "4"), [SWEEPS[1] + 1])
    assert len(read_sweeps(path, variable=form % ":").values) == 6


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"time_ms": [np.arange(40.0) * step for step in (1, 1, 2)]}, "different sample intervals"),
        ({"dt_ms": [1.0, 1.0, 2.0]}, "different sample intervals"),
        ({"units": ["pA", "nA", "pA"]}, "sweeps in pA, nA"),
    ],
)
def test_structs_that_differ_in_their_times_or_units_are_not_pooled(tmp_path, fields, message):
    with pytest.raises(InputError, match=message):
        read_sweeps(save(tmp_path / "a.mat", "7", {"epochs": structs(data=SWEEPS, **fields)}), dt="1ms")


@pytest.mark.parametrize("rival", [np.ones(500), np.ones((3, 4, 5)), np.ones((2, 2))], ids=["long", "deep", "matrix"])
def test_an_array_that_is_passed_over_is_named(tmp_path, rival):
    np.savez(tmp_path / "a.npz", sweeps=SWEEPS, rival=rival, time_ms=np.arange(40))
    with pytest.warns(ReadingWarning, match="and not rival"):
        read_sweeps(tmp_path / "a.npz")
    source = read_sweeps(tmp_path / "a.npz", variable="sweeps").source
    assert source.endswith("a.npz, sweeps, sweeps in rows, timed by time_ms")


def test_vectors_that_are_stored_alphabetically_are_read_by_their_numbers(tmp_path):
    vectors = {f"sweep{number}": SWEEPS[0] + number for number in range(1, 13)}
    path = save(tmp_path / "a.mat", "7.3", vectors | {"dt_ms": 0.1})
    np.testing.assert_array_equal(read_sweeps(path), list(vectors.values()))


def test_vectors_that_are_numbered_like_several_series_get_a_warning(tmp_path):
    vectors = {f"cell{cell}_sweep{number}": SWEEPS[number] for cell, number in np.ndindex(2, 3)}
    with pytest.warns(ReadingWarning, match="several series"):
        read_sweeps(save(tmp_path / "a.mat", "7", vectors), dt="1ms")


def test_a_matrix_of_very_many_columns_is_no_table(tmp_path):
    np.save(tmp_path / "a.npy", np.ones((3, 100_001), np.int8))
    with pytest.raises(InputError, match="more than 100,000 columns"):
        read_amplitudes(tmp_path / "a.npy")


def test_numpy_record_arrays_and_appended_arrays_are_not_lost(tmp_path):
    np.savez(tmp_path / "a.npz", events=np.rec.fromarrays([SWEEPS[0]], names="peak_pA"))
    np.testing.assert_array_equal(read_amplitudes(tmp_path / "a.npz").amplitudes, SWEEPS[0])
    with (tmp_path / "a.npy").open("wb") as file:
        np.save(file, SWEEPS)
        np.save(file, SWEEPS)
    with pytest.warns(ReadingWarning, match="only the first of its arrays"):
        read_sweeps(tmp_path / "a.npy", dt="1ms")


@pytest.mark.parametrize("locking", [None, True, False])
def test_a_matlab_file_that_is_open_or_lacks_a_listed_field_is_read(tmp_path, locking):
    with h5py.File(tmp_path / "a.mat", "w") as file:
        file["cell/data"] = SWEEPS.T
        names = np.fromiter([np.array(list(name), "S1") for name in ("data", "extra")], object)
        file["cell"].attrs.create("MATLAB_fields", names, dtype=h5py.vlen_dtype("S1"))
    with h5py.File(tmp_path / "a.mat", locking=locking), pytest.warns(ReadingWarning, match="field extra"):
        np.testing.assert_array_equal(read_sweeps(tmp_path / "a.mat", dt="1ms"), SWEEPS)


def test_a_sound_file_that_a_library_cannot_read_is_not_called_damaged(tmp_path):
    with h5py.File(tmp_path / "a.mat", "w") as file:
        packed = file.create_dataset("x", (4, 4), "f8", chunks=(4, 4), compression=32999, allow_unknown_filter=True)
        packed.id.write_direct_chunk((0, 0), bytes(128))
    with pytest.raises(InputError, match=r"could not be read as a MATLAB file \(.+\)\. Check") as caught:
        read_sweeps(tmp_path / "a.mat", dt="1ms")
    assert "damaged" not in str(caught.value).removeprefix(str(tmp_path))


def test_patchmaster_traces_under_different_headers_are_not_pooled(tmp_path):
    lines = ["Series_1_2"]
    for number, sweep in enumerate(SWEEPS, 1):
        for trace, values in [("I-mon[A]", sweep), ("V-mon[V]", -sweep)]:
            lines += [f"Sweep_1_2_{number}", f'"Index", "Time[ms]", "{trace}"']
            lines += [f"{index}, {index / 10}, {value}" for index, value in enumerate(values)]
    (tmp_path / "a.asc").write_text("\n".join(lines) + "\n")
    with pytest.raises(InputError, match="Series_1_2_I-mon_A, Series_1_2_V-mon_V"):
        read_sweeps(tmp_path / "a.asc")
    np.testing.assert_array_equal(read_sweeps(tmp_path / "a.asc", variable="Series_1_2_V-mon_V"), -SWEEPS)


def test_neo_segments_with_their_signals_in_different_orders_are_refused():
    neo = pytest.importorskip("neo")
    quantities = pytest.importorskip("quantities")
    block = neo.Block()
    for names in (["rod", "cone"], ["cone", "rod"]):
        segment = neo.Segment()
        block.segments.append(segment)
        for name in names:
            segment.analogsignals.append(neo.AnalogSignal(SWEEPS[0], "pA", sampling_period=quantities.ms, name=name))
    with pytest.raises(InputError, match="different orders"):
        read_sweeps(block)


# Limits


@pytest.mark.parametrize("version", ["7", "7.3"])
@pytest.mark.parametrize("within_struct", [False, True])
def test_the_limit_counts_small_integers_as_float64(tmp_path, monkeypatch, version, within_struct):
    monkeypatch.setattr(hdf5, "MOST_BYTES", 2**20)
    counts = np.zeros((100, 2000), np.int8)
    tree = {"big": {"data": counts} if within_struct else counts, "small": SWEEPS, "dt_ms": 0.1}
    path = save(tmp_path / "a.mat", version, tree)
    with pytest.raises(InputError, match=r"unpacks to more than 1 MiB.*--variable: .*small"):
        read_sweeps(path)
    with pytest.raises(InputError, match="unpacks to more than"):
        read_sweeps(path, variable="big")
    with pytest.warns(ReadingWarning, match="big would take too much memory"):
        assert read_sweeps(path, variable="small").dt == pytest.approx(1e-4)


def write_small_files_that_claim_much(folder):
    with h5py.File(folder / "int8.mat", "w") as file:
        file.create_dataset("x", (1000, 600_000), "i1", chunks=True, compression="gzip")
    with h5py.File(folder / "chunk.mat", "w") as file:
        file.create_dataset("x", (4, 4), "f8", maxshape=(None, None), chunks=(20_000, 20_000), compression="gzip")
    with h5py.File(folder / "references.mat", "w") as file:
        item = file.create_dataset("#refs#/0", data=SWEEPS[0])
        for depth in range(1, 9):
            item = file.create_dataset(f"#refs#/{depth}", data=[item.ref] * 20, dtype=h5py.ref_dtype)
        file["x"] = item
    with h5py.File(folder / "int8.nwb", "w") as file:
        group = add_series(file, "r", 0)
        del group["data"]
        group.create_dataset("data", (600_000_000,), "i1", chunks=True, compression="gzip")
    for name, kind, numbers in [("classic.mat", 8, struct.pack("<II", 1, 600_000_000)), ("cells.mat", 1, b"")]:
        array = struct.pack("<14I", 14, 2**30, 6, 8, kind, 0, 5, 8, 1000, 600_000, 1, 1, ord("x"), 0) + numbers
        packed = zlib.compress(array)
        (folder / name).write_bytes(b"MATLAB 5.0".ljust(124) + b"\0\1IM" + struct.pack("<II", 15, len(packed)) + packed)
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(header, {"descr": "i1", "fortran_order": False, "shape": (2000, 1_000_000)})
    with zipfile.ZipFile(folder / "int8.npz", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("x.npy", header.getvalue() + bytes(100_000))
        archive.getinfo("x.npy").file_size = 2_000_000_128
    columns = struct.pack(">iiidd", 2**31 - 1, 9, 0, 0, 1e-4) * 2
    (folder / "series.axgx").write_bytes(b"axgx" + struct.pack(">ii", 6, 2) + columns)


CAPPED = """
import pathlib, resource, sys
from rodcircuit.errors import InputError
from rodcircuit.recordings import read_sweeps
resource.setrlimit(resource.RLIMIT_AS, (4_000_000_000,) * 2)
for path in sorted(pathlib.Path(sys.argv[1]).iterdir()):
    try:
        read_sweeps(path, dt="0.1ms")
    except InputError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux keeps to a cap on memory")
def test_small_files_that_claim_much_are_refused_under_a_cap_of_4_gb(tmp_path):
    write_small_files_that_claim_much(tmp_path)
    run = subprocess.run([sys.executable, "-c", CAPPED, tmp_path], capture_output=True, text=True, check=True)
    assert run.stdout.count("unpacks to more than") == len(list(tmp_path.iterdir())), run.stdout


def test_a_file_within_the_limits_that_exhausts_the_memory_is_refused(tmp_path, monkeypatch):
    def exhausted(*arguments, **options):
        raise MemoryError

    np.save(tmp_path / "a.npy", SWEEPS)
    monkeypatch.setattr(np.lib.format, "read_array", exhausted)
    for reader in (read_sweeps, read_amplitudes):
        with pytest.raises(InputError, match="more memory than is free"):
            reader(tmp_path / "a.npy")
