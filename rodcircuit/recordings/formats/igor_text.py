"""Igor text: blocks of waves, and commands. Those that scale a wave or change the folder are followed; none is run."""

import array
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ...errors import InputError
from ..contents import Scaling, Variables, listed, warn
from .igor_waves import UNSCALED, Folders, wave

_LINE = re.compile(r"^.*$", re.M)
_NAME = re.compile(r"(?:'[^']+'|[^\s,'])+")
_WAVES = re.compile(r"WAVES((?:\s*/\w+(?:\s*=\s*(?:\([^)]*\)|\w+))?)*)(.*)", re.I)
_SHAPE = re.compile(r"/N\s*=\s*\(\s*(\d{1,9}(?:\s*,\s*\d{1,9}){1,3})\s*\)")
_COMMAND = re.compile(r'//.*|(?:"(?:\\.|[^"\\])*"|(?!//)[^;])+')
_NUMBER = r"\s*([-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?)\s*"
_SET_SCALE = re.compile(rf'SetScale\s*(/[PI])?\s+([xyztd])[ ,]{_NUMBER},{_NUMBER},\s*(?:"([^"]*)"\s*,)?(.*)', re.I)
_SET_FOLDER = re.compile(r"(?:SetDataFolder|NewDataFolder(?=(?:\s*/O)?\s*/S))(?:\s*/\w)*\s+(.+)", re.I)
_ALTERS_WAVES = re.compile(r"SetScale|CopyScales|MatrixTranspose|DeletePoints|InsertPoints|Rotate|Reverse", re.I)
_ASSIGNMENT = re.compile(r"('[^']+'|\w+)(?:[\[(][^=]*[\])])?\s*[-+*/:]?=")
_DEEPEST_FOLDER = 100

_Lines = Iterator[tuple[int, str]]


@dataclass
class _TextWave:
    folders: tuple[str, ...]
    name: str
    values: np.ndarray
    unit: str = ""
    scalings: list[Scaling] = field(default_factory=lambda: [UNSCALED] * 4)


class _Experiment:
    """The waves that Igor would hold after the lines so far, and the data folder that it would be in."""

    def __init__(self) -> None:
        self.waves: list[_TextWave] = []
        self.folders: tuple[str, ...] = ()
        self._latest: dict[tuple[str, ...], _TextWave] = {}

    def add(self, name: str, values: np.ndarray) -> None:
        *folders, name = self._resolved(name) or (name,)
        self.waves.append(_TextWave(tuple(folders), name, values))
        self._latest[_without_case((*folders, name))] = self.waves[-1]

    def find(self, name: str) -> _TextWave | None:
        return self._latest.get(_without_case(self._resolved(name)))

    def follow(self, command: str) -> bool:
        """Follow a command if it can be followed, and return whether the waves are now as Igor would have them."""
        if scale := _SET_SCALE.match(command):
            *_, wave_names = scale.groups()
            for name in _NAME.findall(wave_names):
                if found := self.find(name):
                    _set_scale(found, scale)
            return True
        if folder := _SET_FOLDER.match(command):
            self.folders = self._resolved(folder[1].strip('" ').removesuffix(":"))
            return True
        if assignment := _ASSIGNMENT.match(command):
            return self.find(assignment[1]) is None
        return not _ALTERS_WAVES.match(command)

    def _resolved(self, name: str) -> tuple[str, ...]:
        """Return the folders down to a name such as `root:cell:wave`, `:cell:wave`, `::wave` or `wave`."""
        parts = [part.strip("'") for part in name.split(":")]
        found = list(self.folders)
        if parts[0].lower() == "root":
            found = []
        if parts[0].lower() in ("root", ""):
            parts = parts[1:]
        for part in parts:
            found = [*found, part] if part else found[:-1]
        return tuple(found[-_DEEPEST_FOLDER:])


def wrote(text: str) -> bool:
    """Return whether a text file is Igor text."""
    return bool(re.match(r"\s*IGOR[\s,;]*\n", text[:100]))


def read(path: str, text: str) -> Variables:
    """Return the numeric waves by name, within their data folders."""
    experiment = _Experiment()
    unfollowed = []
    lines = enumerate((found[0] for found in _LINE.finditer(text)), 1)
    for number, line in lines:
        line = line.strip()
        if declared := _WAVES.match(line):
            for name, values in _block(path, number, declared, lines):
                experiment.add(name, values)
            continue
        for command in _COMMAND.findall(re.sub(r"^[Xx]\s", "", line)):
            if not experiment.follow(command.strip()):
                unfollowed.append(number)
    if unfollowed:
        numbers = listed(dict.fromkeys(unfollowed))
        warn(path, f"line {numbers} would change a wave, but is not run. Load the file in Igor, and save the waves.")
    folders = Folders(path)
    for each in experiment.waves:
        folders.add(each.folders, each.name, wave(each.values, each.unit, each.scalings))
    return Variables(folders.tree)


def _without_case(names: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(name.lower() for name in names)


def _set_scale(target: _TextWave, command: re.Match[str]) -> None:
    """Follow a SetScale command. Its second number is the step with /P, the last point with /I, or else the end."""
    flag = (command[1] or "").upper()
    axis = "xyztd".index(command[2].lower())
    first = float(command[3])
    second = float(command[4])
    unit = command[5]
    if axis >= target.values.ndim:  # Igor gives the unit of a wave's values as that of the axis after its last
        target.unit = unit or target.unit
        return
    points = target.values.shape[axis]
    if flag == "/P":
        step = second
    elif flag == "/I":
        step = (second - first) / max(points - 1, 1)
    else:
        step = (second - first) / max(points, 1)
    if unit is None:
        unit = target.scalings[axis].unit
    target.scalings[axis] = Scaling(first, step, unit)


def _block(path: str, start: int, declared: re.Match[str], lines: _Lines) -> list[tuple[str, np.ndarray]]:
    """Return the waves that one WAVES line declares, from the lines up to END."""
    flags = declared[1].upper()
    names = _NAME.findall(declared[2])
    values, row_lengths = _numbers(path, start, lines, numeric=not re.search(r"/[TC]\b", flags))
    if not values.size or not names:
        return []
    if stated := _SHAPE.search(flags):
        rows, columns, *deeper = (int(length) for length in stated[1].split(","))
        if len(names) == 1 and values.size == np.prod([rows, columns, *deeper], dtype=float):
            layers = values.reshape(*reversed(deeper), rows, columns)  # one table below another
            return [(names[0], layers.T.swapaxes(0, 1))]
    elif len(names) == 1 and "," not in flags:
        return [(names[0], values)]
    elif row_lengths == {len(names)}:
        return list(zip(names, values.reshape(-1, len(names)).T, strict=True))
    raise InputError(f"{path}, line {start}: the numbers do not fill these waves. Export waves of one length.")


def _numbers(path: str, start: int, lines: _Lines, numeric: bool) -> tuple[np.ndarray, set[int]]:
    """Return the numbers up to END, and the lengths of their rows."""
    numbers = array.array("d")
    row_lengths: set[int] = set()
    for number, line in lines:
        word = line.strip().upper()
        if word == "END":
            return np.asarray(numbers), row_lengths
        if not numeric or word in ("", "BEGIN"):
            continue
        cells = _cells(line)
        row_lengths.add(len(cells))
        try:
            numbers.extend(float(cell.strip() or "nan") for cell in cells)
        except ValueError:
            raise InputError(f"{path}, line {number}: {line.strip()[:40]!r} is not numbers. Correct it.") from None
    raise InputError(f"{path}, line {start}: these waves have no END, so the file is cut short. Copy it again.")


def _cells(line: str) -> list[str]:
    if "\t" in line.strip() or line.startswith("\t\t"):
        return line.removeprefix("\t").split("\t")
    return line.replace(",", " ").split()
