"""The intracellular recordings of an NWB 2 file.

They are read through h5py: PyNWB would load the schemas that a file carries, and build classes from them.
"""

import re
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from ...errors import InputError
from ..clock import first_uneven
from ..contents import Array, Scaling, Variables, check_unpacked, parsing
from . import hdf5

_RESPONSES = ("PatchClampSeries", "VoltageClampSeries", "CurrentClampSeries", "IZeroClampSeries")
_UNITS = {"amperes": "A", "volts": "V"}


class _Protocol(NamedTuple):
    """What the repeats of one response have in common."""

    stimulus: str
    electrode: str
    unit: str
    samples: int
    rate: float


def read(path: str) -> Variables:
    """An array of sweeps for each stimulus, electrode and kind of clamp, in A or V."""
    with parsing(path, "an NWB file"), hdf5.open_file(path) as file:
        sizes = hdf5.sizes(path, file)
        places = [name.removesuffix("/data") for name in sizes if re.match(r"(acquisition|processing)/.*/data$", name)]
        places = [place for place in places if _text(file[place], "neurodata_type") in _RESPONSES]
        if not places:
            raise InputError(f"{path} has no intracellular recording of NWB 2. Export its sweeps to a new NumPy file.")
        check_unpacked(
            path, sum(sizes.get(f"{at}/{part}", 0) for at in places for part in ("data", "timestamps")), hdf5.MOST_BYTES
        )
        repeats = defaultdict(list)
        for series in sorted((file[place] for place in places), key=_order):
            repeats[_protocol(path, series)].append(_values(series["data"]))
    names = _names(list(repeats))
    arrays = (Array(np.array(each), key.unit, Scaling(0, 1 / key.rate, "s"), True) for key, each in repeats.items())
    return Variables(dict(zip(names, arrays, strict=True)))


def _text(item: Any, name: str) -> str:
    value = item.attrs.get(name, "")
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _order(series: Any) -> tuple:
    """As they were recorded, since drift and the covariance of successive sweeps depend on it."""
    began = series["starting_time"][()] if "starting_time" in series else series["timestamps"][0]
    return int(series.attrs.get("sweep_number", 0)), float(began), [int(n) for n in re.findall(r"\d+", series.name)]


def _protocol(path: str, series: Any) -> _Protocol:
    if "starting_time" in series:
        rate = float(series["starting_time"].attrs["rate"])
    else:
        times = series["timestamps"][()]
        if first_uneven(times) is not None:
            raise InputError(f"{path}: the times of {series.name[:60]} are uneven. Export evenly spaced samples.")
        rate = (len(times) - 1) / (times[-1] - times[0])
    electrode = getattr(series.get("electrode", getlink=True), "path", "").rpartition("/")[2]
    unit, stimulus = _text(series["data"], "unit"), _text(series, "stimulus_description")
    stimulus = "sweeps" if stimulus in ("", "N/A", "NA") else stimulus
    return _Protocol(stimulus, electrode, _UNITS.get(unit, unit), len(series["data"]), float(f"{rate:.7g}"))


def _values(data: Any) -> np.ndarray:
    # Through text, so that a factor of 1e-12 that was stored in single precision is 1e-12 again.
    conversion, offset = (float(str(data.attrs.get(*each))) for each in (("conversion", 1), ("offset", 0)))
    return data[()].astype(float) * conversion + offset


def _names(protocols: list[_Protocol]) -> list[str]:
    """The stimulus, and whatever else it takes to tell each protocol from the others."""
    names = []
    for each in protocols:
        twins = [other for other in protocols if other.stimulus == each.stimulus]
        parts = [each.stimulus, each.electrode, each.unit, f"{each.samples}samples", f"{each.rate:g}Hz"]
        names.append("_".join(part for at, part in enumerate(parts) if not at or len({t[at] for t in twins}) > 1))
    return names
