"""Igor's binary waves and packed experiments, through igor2. Their procedures and formulas are passed over."""

import logging
from typing import Any

import numpy as np

from ..contents import Array, Scaling, Variables, library, parsing


def read(path: str) -> Variables:
    """The waves by name, within their data folders."""
    packed = path.lower().endswith((".pxp", ".pxt"))
    reader = library("igor2.packed" if packed else "igor2.binarywave", "Igor files")
    logging.getLogger("igor2").setLevel(logging.CRITICAL)  # or it prints a damaged file's bytes
    with parsing(path, "an Igor file"):
        if packed:
            return Variables(_folder(reader.load(path)[1]["root"]))
        wave = reader.load(path)["wave"]
        return Variables({_text(wave["wave_header"]["bname"]): _array(wave)})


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
