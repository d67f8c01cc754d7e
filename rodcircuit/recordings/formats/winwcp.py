"""WinWCP's files, read as WinWCP's own source (WCPFIleUnit.pas) reads them.

A header of `KEY=value` lines is followed by records of one size. Each has a block that describes it, and then 16-bit
samples with the channels interleaved.
"""

import math
import os
import re
from functools import partial

import numpy as np

from ...errors import InputError
from ...files import read_bytes
from ..contents import MOST_BYTES, Channel, Scaling, check_length, check_unpacked, damaged, listed, warn

_SECTOR = 512  # bytes
_SHORTEST_BLOCK = 1024  # bytes. Files with shorter headers are of the 16-bit WinWCP or of WCP for DOS.
_LONGEST_HEADER = 16 * 1024  # bytes
_MOST_CHANNELS = 128
_STATUSES = (b"ACCE", b"REJE")
_TYPES = ("EVOK", "MINI", "FAIL", "TEST", "LEAK", "TYP1", "TYP2", "TYP3", "TYP4")


class _Header:
    """The values in a file's header."""

    def __init__(self, path: str, head: bytes) -> None:
        self.path = path
        self.values: dict[str, str] = {}
        text = head.partition(b"\0")[0].decode("cp1252", "replace")
        for line in re.split(r"[\r\n]+", text):
            key, _, value = line.partition("=")
            self.values.setdefault(key, value.lstrip("=").strip())  # some releases wrote "=="

    def number(self, key: str, default: float | None = None) -> float:
        if key not in self.values and default is not None:
            return default
        try:
            number = float(self.values[key].replace(",", "."))  # the decimal mark is that of the user's Windows
        except (KeyError, ValueError):
            number = math.nan
        if not math.isfinite(number):
            raise damaged(self.path, f"its header gives no number for {key}")
        return number

    def whole(self, key: str, low: int, high: int, default: int | None = None) -> int:
        number = self.number(key, default)
        if number % 1 or not low <= number <= high:
            raise damaged(self.path, f"its header gives {key}={number:g}")
        return int(number)


def read(path: str, variable: str | None) -> list[Channel]:
    """Return every channel of the records of one type, or of the types that `variable` names."""
    head = read_bytes(path, first=_LONGEST_HEADER + _SECTOR)
    header = _Header(path, head)
    records = _records(path, header, head)
    types = np.array([_type_of(name) for name in records["type"]])
    wanted = _types_named(path, types, variable) if variable else _default_types(path, types)
    chosen = np.flatnonzero(np.isin(types, wanted))
    _warn_of_rejected(path, records, chosen)
    scaling = Scaling(0.0, _sample_interval(path, records["dt"][chosen]), "s")
    channels = []
    for channel, column in enumerate(_columns(path, header, records["samples"].shape[2])):
        load = partial(_load, path, header, records, chosen, channel, column)
        name = header.values.get(f"YN{channel}") or f"Ch.{channel}"
        _, about_zero = _zero_level(header, channel)
        description = f"{' and '.join(wanted)} records of {name}, {about_zero}"
        channels.append(Channel(load, scaling, header.values.get(f"YU{channel}", ""), description))
    return channels


def _records(path: str, header: _Header, head: bytes) -> np.ndarray:
    """Return all of the records, as an array with named fields."""
    channels = header.whole("NC", 1, _MOST_CHANNELS)
    block_bytes = _SECTOR * header.whole("NBA", 1, 2**10, default=2)
    sample_bytes = _SECTOR * header.whole("NBD", 1, 2**21)
    stated_records = header.whole("NR", 0, 2**31)
    size = os.path.getsize(path)
    start = _first_record(head)
    if start is None and stated_records == 0:
        raise InputError(f"{path} holds no records. Is it the right file?")
    if start is None:
        raise damaged(path, "no record follows its header")
    if min(start, block_bytes) < _SHORTEST_BLOCK or 0 < header.number("VER") < 6:
        raise InputError(f"{path} is of an early WinWCP. Open it in a recent one, which converts it.")
    record_bytes = block_bytes + sample_bytes
    check_length(path, size, start + max(stated_records, 1) * record_bytes)
    check_unpacked(path, size + 4 * size / channels, MOST_BYTES)  # the file, and one channel as float64
    layout = _record_layout(channels, block_bytes, sample_bytes)
    in_file = np.fromfile(path, layout, count=(size - start) // record_bytes, offset=start)
    records = in_file[: stated_records or len(in_file)]
    unmarked = np.flatnonzero(~np.isin(np.char.upper(records["status"]), _STATUSES))
    if len(unmarked):
        raise damaged(path, f"record {unmarked[0] + 1} is not where its header says")
    _warn_of_lost_count(path, in_file, stated_records)
    return records


def _record_layout(channels: int, block_bytes: int, sample_bytes: int) -> np.dtype:
    """Return the type of one record: the fields of the block that describes it, and then its samples."""
    samples = sample_bytes // 2 // channels
    return np.dtype(
        {
            "names": ["status", "type", "group", "dt", "ranges", "samples"],
            "formats": ["S4", "S4", "<f4", "<f4", ("<f4", (channels,)), ("<i2", (samples, channels))],
            "offsets": [0, 8, 12, 20, 24, block_bytes],
            "itemsize": block_bytes + sample_bytes,
        }
    )


def _warn_of_lost_count(path: str, held: np.ndarray, stated: int) -> None:
    """Warn if the recording goes on past the header's count. What is left of an older recording there is usual."""
    if stated == 0:
        warn(path, f"its header counts no records. The {len(held)} that it holds are read, as WinWCP reads them.")
    elif len(held) > stated and held["status"][stated].upper() in _STATUSES:
        last, following = held["group"][stated - 1 : stated + 1].tolist()
        if following - last in (0, 1):
            warn(path, f"its header counts {stated} records. The {len(held) - stated} after those are left out.")


def _first_record(head: bytes) -> int | None:
    """Return where the header ends. WinWCP finds this from the first record's status, and does not trust NBH."""
    for start in range(_SECTOR, len(head), _SECTOR):
        if head[start : start + 4].upper() in _STATUSES:
            return start
    return None


def _type_of(stored: bytes) -> str:
    name = stored.decode("latin-1").upper()
    return name if name in _TYPES else "TEST"


def _choices(types: np.ndarray) -> str:
    """Return the types of record with the count of each, as in "2 EVOK, 1 MINI"."""
    return listed(f"{np.sum(types == name)} {name}" for name in dict.fromkeys(types))


def _default_types(path: str, types: np.ndarray) -> list[str]:
    """Return the one type of response in the file. Failures are trials too, and leak records are not."""
    present = [str(name) for name in dict.fromkeys(types)]
    responses = [name for name in present if name not in ("LEAK", "FAIL")]
    if len(responses) > 1:
        fix = f"Choose with --variable, as in {responses[0]}, {responses[0]},{responses[1]} or ALL"
        raise InputError(f"{path} holds records of several types: {_choices(types)}. {fix}.")
    if "LEAK" in present and len(present) > 1:
        leaks = np.sum(types == "LEAK")
        warn(path, f"its {leaks} LEAK records are left out, and no leak is subtracted. --variable LEAK reads them.")
        present.remove("LEAK")
    return present


def _types_named(path: str, types: np.ndarray, variable: str) -> list[str]:
    """Return the types of record that `variable` names, such as "EVOK,FAIL" or "ALL"."""
    present = [str(name) for name in dict.fromkeys(types)]
    wanted = [name.strip() for name in variable.upper().split(",")]
    if wanted == ["ALL"]:
        return present
    if not set(wanted) <= set(present):
        fix = f"Choose among its records with --variable: {_choices(types)}"
        raise InputError(f"{path} has no records of type {variable[:40]!r}. {fix}.")
    if "FAIL" in present and "FAIL" not in wanted and {"EVOK", "TEST"} & set(wanted):
        warn(path, f"its FAIL records are left out. Give --variable {variable},FAIL to count the failures.")
    return wanted


def _warn_of_rejected(path: str, records: np.ndarray, chosen: np.ndarray) -> None:
    rejected = chosen[np.char.upper(records["status"][chosen]) == b"REJE"]
    if len(rejected):
        fix = "To leave them out, delete the rejected records from a copy in WinWCP"
        warn(path, f"records {listed(rejected + 1)} are marked as rejected, but are read. {fix}.")


def _sample_interval(path: str, intervals: np.ndarray) -> float:
    """Return the records' own interval in s, since the header's DT has only four digits."""
    if not (np.isfinite(intervals).all() and intervals.min() > 0):
        raise damaged(path, "a record has no sample interval")
    if np.ptp(intervals) > 1e-3 * intervals[0]:
        raise InputError(f"{path} has records with different sample intervals. Export those of one protocol.")
    return float(f"{np.median(intervals.astype(float)):.7g}")


def _columns(path: str, header: _Header, channels: int) -> list[int]:
    """Return each channel's place among the interleaved samples. Without YO, WinWCP takes them in reverse."""
    columns = [header.whole(f"YO{each}", 0, channels - 1, default=channels - 1 - each) for each in range(channels)]
    if len(set(columns)) < channels:
        raise damaged(path, "its header gives two channels the same samples")
    return columns


def _zero_level(header: _Header, channel: int) -> tuple[float, str]:
    """Return the count that stands for zero, and words that say so.

    Where YR names a sample, WinWCP shows each record less its own baseline, and YZ is only that of the last record
    shown. Those records stay as they were recorded, because each analysis takes its own baseline.
    """
    if header.number(f"YR{channel}", default=-1) >= 0:
        return 0.0, "with no baseline subtracted"
    return header.number(f"YZ{channel}", default=0), "from its fixed zero level"


def _load(path: str, header: _Header, records: np.ndarray, chosen: np.ndarray, channel: int, column: int) -> np.ndarray:
    """Return one channel of the chosen records, in its own unit."""
    ranges = records["ranges"][chosen]
    volts = np.where(ranges[:, channel] == 0, ranges[:, 0], ranges[:, channel])
    if not (np.isfinite(volts).all() and volts.all()):
        raise damaged(path, "a record has no input range")
    volts_per_unit = header.number(f"YG{channel}") or 0.001  # here and below, WinWCP's own value in place of 0
    largest_count = header.whole("ADCMAX", 0, 2**16, default=0) or 2047
    zero, _ = _zero_level(header, channel)
    if zero != header.number(f"YZ{channel}", default=0):
        warn(path, "WinWCP shows each record less its own baseline. Here the records keep their baselines.")
    values = records["samples"][chosen, :, column].astype(float)
    values -= zero
    values *= np.abs(volts.astype(float))[:, None] / (volts_per_unit * (largest_count + 1))
    return values
