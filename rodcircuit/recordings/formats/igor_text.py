"""Igor text: blocks of waves, and commands, of which only SetScale is looked at and none is run."""

import re

import numpy as np

from ...errors import InputError
from ..contents import Scaling, Variables
from .igor import wave

_NAME = re.compile(r"'([^']+)'|([^\s,']+)")
_WAVES = re.compile(r"WAVES((?:\s*/\w+(?:\s*=\s*(?:\([^)]*\)|\w+))?)*)(.*)", re.I)
_NUMBER = r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*"
_SET_SCALE = re.compile(rf'SetScale\s*(/[PI])?\s+([xyd])[ ,]{_NUMBER},{_NUMBER},\s*(?:"([^"]*)"\s*,)?([^;]*)', re.I)


def wrote(text: str) -> bool:
    return bool(re.match(r"\s*IGOR[\s,;]*\n", text[:100]))


def read(path: str, text: str) -> Variables:
    """The numeric waves by name."""
    waves: dict[str, np.ndarray] = {}
    units: dict[str, str] = {}
    scalings: dict[str, Scaling] = {}
    lines = enumerate(text.split("\n"), 1)
    for number, line in lines:
        if declared := _WAVES.match(line.strip()):
            waves |= _block(path, number, declared, lines)
        for flag, axis, first, second, unit, names in _SET_SCALE.findall(line):
            for name in filter(waves.__contains__, _names(names)):
                if axis.lower() == "x":
                    points = {"/P": 0, "/I": max(1, len(waves[name]) - 1), "": len(waves[name])}[flag.upper()]
                    step = (float(second) - float(first)) / points if points else float(second)
                    scalings[name] = Scaling(float(first), step, unit)
                elif axis.lower() == "d" or waves[name].ndim == 1:
                    units[name] = unit or units.get(name, "")
    return Variables({name: wave(values, units.get(name, ""), scalings.get(name)) for name, values in waves.items()})


def _names(text: str) -> list[str]:
    return [quoted or plain for quoted, plain in _NAME.findall(text)]


def _block(path: str, start: int, declared: re.Match[str], lines: "enumerate[str]") -> dict[str, np.ndarray]:
    """The waves that one WAVES line declares, from the lines up to END."""
    flags, names, rows = declared[1].upper(), _names(declared[2]), []
    numeric = not re.search(r"/[TC]\b", flags)
    for number, line in lines:
        if (word := line.strip().upper()) == "END":
            break
        if numeric and word not in ("", "BEGIN"):
            cells = (
                line.removeprefix("\t").split("\t")
                if "\t" in line.strip() or line[:2] == "\t\t"
                else line.replace(",", " ").split()
            )
            try:
                rows.append(np.array([cell.strip() or "nan" for cell in cells], dtype=float))
            except ValueError:
                raise InputError(f"{path}, line {number}: {line.strip()[:40]!r} is not numbers. Correct it.") from None
    else:
        raise InputError(f"{path}, line {start}: these waves have no END, so the file is cut short. Copy it again.")
    if not rows or not names:
        return {}
    if shape := re.search(r"/N\s*=\s*\(\s*(\d+)\s*,\s*(\d+)\s*\)", flags):
        values, size = np.concatenate(rows), (int(shape[1]), int(shape[2]))
        if values.size == size[0] * size[1]:
            return {names[0]: values.reshape(size)}
    elif len(names) == 1 and "," not in flags:
        return {names[0]: np.concatenate(rows)}
    elif all(len(row) == len(names) for row in rows):
        return dict(zip(names, np.array(rows).T, strict=True))
    raise InputError(f"{path}, line {start}: the numbers do not fill these waves. Export waves of one length.")
