"""Igor's binary waves and packed experiments, through igor2. Their procedures and formulas are passed over."""

import logging
import struct
from typing import Any

import numpy as np

from ...files import read_bytes
from ..contents import Array, Scaling, Variables, library, parsing

_WAVE_RECORD = 3
# For each version of a wave, where its headers give a number of bytes or of points.
_COUNTS = {1: (2, 50), 2: (2, 6, 58), 3: (2, 6, 10, 62), 5: (*range(4, 56, 4), 76, *range(132, 148, 4))}


def read(path: str) -> Variables:
    """The waves by name, within their data folders."""
    packed = path.lower().endswith((".pxp", ".pxt"))
    reader = library("igor2.packed" if packed else "igor2.binarywave", "Igor files")
    logging.getLogger("igor2").setLevel(logging.CRITICAL)  # or it prints a damaged file's bytes
    with parsing(path, "an Igor file"):
        data = memoryview(read_bytes(path))
        for each in _wave_records(data) if packed else [data]:
            _check_counts(each)
        if packed:
            return Variables(_folder(reader.load(path)[1]["root"]))
        wave = reader.load(path)["wave"]
        return Variables({_text(wave["wave_header"]["bname"]): _array(wave)})


def _wave_records(data: memoryview) -> list[memoryview]:
    order, at, found = "<" if data[0] & 0x7F or not data[1] & 0x7F else ">", 0, []
    while at < len(data):
        kind, _, size = struct.unpack_from(f"{order}HhI", data, at)
        found += [data[at + 8 : at + 8 + size]] * (kind == _WAVE_RECORD)
        at += 8 + size
    return found


def _check_counts(data: memoryview) -> None:
    """igor2 makes lists as long as these counts say, so a damaged one could take all the memory."""
    order = "<" if data[0] else ">"
    if any(struct.unpack_from(f"{order}I", data, at)[0] > len(data) for at in _COUNTS[data[0] or data[1]]):
        raise ValueError("a count is larger than the wave")


def wave(values: np.ndarray, unit: str, scaling: Scaling | None) -> Array:
    """A wave's first axis is time, and a scaling that counts the points is no scaling."""
    scaling = None if scaling == (0, 1, "") else scaling
    return Array(values.T if scaling else values, unit, scaling, in_rows=scaling is not None)


def _text(letters: Any) -> str:
    return (letters if isinstance(letters, bytes) else b"".join(letters)).decode("latin-1").replace("Âµ", "µ")


def _folder(items: dict[bytes, Any]) -> dict[str, Any]:
    waves = {_text(name): _array(item.wave["wave"]) for name, item in items.items() if hasattr(item, "wave")}
    folders = {_text(name): _folder(item) for name, item in items.items() if isinstance(item, dict)}
    return waves | {name: each for name, each in folders.items() if name != "Packages"}


def _array(saved: dict[str, Any]) -> Array:
    header = saved["wave_header"]
    if "sfA" in header:
        start, step, x_unit = header["sfB"][0], header["sfA"][0], header["dimUnits"][0]
    else:  # before version 5
        start, step, x_unit = header["hsB"], header["hsA"], header["xUnits"]
    unit = _text(saved.get("data_units") or header["dataUnits"])  # a unit of over three letters is kept apart
    x_unit = _text(x_unit) or _text(saved.get("dimension_units", b""))
    return wave(np.squeeze(saved["wData"]), unit, Scaling(float(start), float(step), x_unit))
