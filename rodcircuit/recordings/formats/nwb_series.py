"""Each intracellular response in an NWB 2 file, as the schema's nwb.base.yaml and nwb.icephys.yaml define it."""

import math
import re
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...errors import InputError
from ..clock import first_uneven
from ..contents import check_unpacked, listed, warn
from ..names import is_unit, unit_of
from . import hdf5
from .nwb_tables import Listing, listings

if TYPE_CHECKING:
    import h5py

_RESPONSES = ("PatchClampSeries", "VoltageClampSeries", "CurrentClampSeries", "IZeroClampSeries")


class Series(NamedTuple):
    """One sweep, with its samples still in the file."""

    group: "h5py.Group"
    name: str
    module: str  # the processing module that holds it, or "" if it is as it was acquired
    kind: str
    stimulus: str
    electrode: str
    unit: str
    samples: int
    rate: float  # Hz
    start: float  # s, on the clock of the experiment
    sweep_number: int | None
    listing: Listing


def all_series(path: str, file: "h5py.File") -> list[Series]:
    """Return each response once, however many links lead to it."""
    tables = listings(path, file)
    general = file.get("general/intracellular_ephys", {})
    electrodes = {general.get(name): name for name in general}
    found = []
    empty = []
    seen: set[Any] = set()
    for top in ("acquisition", "processing"):
        for location, group in _responses(file.get(top), top, seen):
            if not group["data"].shape or not group["data"].shape[0]:
                empty.append(location)
                continue
            electrode = ""
            if group.get("electrode") is not None:
                electrode = electrodes.get(group["electrode"], "")
            found.append(_series(path, location, group, electrode, tables.get(group, Listing())))
    if empty:
        warn(path, f"{listed(empty)} holds no samples, and is left out.")
    return found


def _responses(group: "h5py.Group", location: str, seen: set[Any]) -> Iterator[tuple[str, Any]]:
    """Yield the location and the group of each response within a group, except those that were `seen`."""
    if not hasattr(group, "keys") or group in seen:
        return
    seen.add(group)
    if _is_response(group):
        yield location, group
        return
    for name in group:
        yield from _responses(group.get(name), f"{location}/{name}", seen)


def _is_response(group: "h5py.Group") -> bool:
    """Return whether a group is a response, of one of the schema's types or of a lab's extension of one."""
    kind = _text(group, "neurodata_type")
    extension = "electrode" in group and "stimulus_description" in group.attrs and "Stimulus" not in kind
    return (kind in _RESPONSES or extension) and "data" in group


def _text(item: "h5py.Group | h5py.Dataset", name: str) -> str:
    return hdf5.text_of(item.attrs.get(name, ""))


def _series(path: str, location: str, group: "h5py.Group", electrode: str, listing: Listing) -> Series:
    top, *below = location.split("/")
    stimulus = _text(group, "stimulus_description")
    unit = _text(group["data"], "unit")
    start, rate = _start_and_rate(path, location, group)
    sweep_number = group.attrs.get("sweep_number")
    if not electrode:  # then its name is the end of the link to it
        link = group.get("electrode", getlink=True)
        electrode = getattr(link, "path", "").rpartition("/")[2]
    return Series(
        group=group,
        name=location.rpartition("/")[2],
        module="_".join([top, *below[:1]]) if top == "processing" else "",
        kind=_text(group, "neurodata_type"),
        stimulus="sweeps" if stimulus in ("", "N/A", "NA") else stimulus,
        electrode=electrode,
        unit=unit_of(f"({unit})") if is_unit(unit) else unit,
        samples=group["data"].shape[0],
        rate=rate,
        start=start,
        sweep_number=None if sweep_number is None else int(np.ravel(sweep_number)[0]),
        listing=listing,
    )


def _start_and_rate(path: str, location: str, group: "h5py.Group") -> tuple[float, float]:
    """Return a series' start in s and its sampling rate in Hz, as it states them or from its times."""
    if "starting_time" in group:
        check_unpacked(path, hdf5.memory_to_read(group["starting_time"]), hdf5.MOST_BYTES)
        start = float(np.ravel(group["starting_time"][()])[0])
        rate = float(np.ravel(group["starting_time"].attrs.get("rate", math.nan))[0])
    elif "timestamps" in group and group["timestamps"].shape == group["data"].shape[:1]:
        times = group["timestamps"]
        check_unpacked(path, hdf5.memory_to_read(times), hdf5.MOST_BYTES)
        start = float(times[0])
        duration = float(times[-1]) - start
        rate = (len(times) - 1) / duration if duration else math.nan
    else:
        start = rate = math.nan
    if not 0 < rate < math.inf:
        raise InputError(f"{path}: {location[:80]} has neither a rate nor a time for each sample. Write it with one.")
    return (start if math.isfinite(start) else 0.0), rate


def numbers_in_name(series: Series) -> list[int]:
    """Return the numbers in a series' name, by which `sweep_2` comes before `sweep_10`."""
    return [int(digits) for digits in re.findall(r"\d{1,30}", series.name)]


def values_of(path: str, repeats: list[Series]) -> np.ndarray:
    """Return series of one length as sweeps by samples, in their unit."""
    datasets = [series.group["data"] for series in repeats]
    datasets += [series.group["timestamps"] for series in repeats if "starting_time" not in series.group]
    result_bytes = 8 * len(repeats) * repeats[0].samples
    check_unpacked(path, result_bytes + max(map(_working_memory, datasets)), hdf5.MOST_BYTES)
    values = np.empty((len(repeats), repeats[0].samples))
    for row, series in enumerate(repeats):
        data = series.group["data"]
        if data.size != series.samples or data.dtype.kind not in "iuf":
            raise InputError(f"{path}: {series.name[:60]} is not one list of numbers. Write a series for each sweep.")
        if "starting_time" not in series.group and first_uneven(series.group["timestamps"][()]) is not None:
            raise InputError(f"{path}: the times of {series.name[:60]} are uneven. Export evenly spaced samples.")
        values[row] = data[()].ravel()
        values[row] *= _factor(data, "conversion", 1)
        values[row] += _factor(data, "offset", 0)
    return values


def _working_memory(dataset: "h5py.Dataset") -> int:
    """Return the bytes that one dataset takes while it is read. Checking times takes several copies of them."""
    copies = 5 if dataset.name.endswith("/timestamps") else 1
    return copies * hdf5.memory_to_read(dataset)


def _factor(data: "h5py.Dataset", name: str, default: float) -> float:
    # Through text, so that a factor of 1e-12 that was stored in single precision is 1e-12 again.
    return float(hdf5.text_of(data.attrs.get(name, default)))
