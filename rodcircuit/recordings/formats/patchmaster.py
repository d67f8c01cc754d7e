"""The ASCII export of HEKA's Patchmaster: a title and a header above each sweep."""

import re
from collections import Counter

from ...errors import InputError
from ..contents import listed, warn
from ..table import DataTable
from ..text.reading import table_of_text

_TITLE = re.compile(r'\s*"?(Series|Sweep)[_ ](\d+_\d+)(_\d+)?\b')
_HEADER = re.compile(r'\s*"?(?:Index|Time ?\[)')
_TRACE = re.compile(r'([^",;\t\[\]]{1,60})\[([^\[\]]{0,20})\]')


def wrote(text: str) -> bool:
    """Return whether a text file is an export of Patchmaster."""
    lines = text[:2000].strip().split("\n")
    return bool(_TITLE.match(lines[0])) and any(map(_HEADER.match, lines[1:]))


def read(path: str, text: str, variable: str | None) -> DataTable:
    """Return one series as a table, with its sweeps one below the other."""
    lines = text.split("\n")
    found = _named(_series(path, lines))
    if variable is None and len(found) == 1:
        variable = next(iter(found))
    if variable is None or variable not in found:
        fault = f"no series {variable[:40]!r}" if variable else "several series"
        raise InputError(f"{path} has {fault}. Choose one with --variable: {listed(found, most=20)}.")
    kept = set(found[variable])
    table = "\n".join(line if number in kept else "" for number, line in enumerate(lines))
    return table_of_text(f"{path}, {variable}", table)


def _series(path: str, lines: list[str]) -> dict[tuple[str, str], list[int]]:
    """Return the numbers of the lines under each series and header. Another header means other traces or units."""
    found: dict[tuple[str, str], list[int]] = {}
    sweeps = []
    series = ""
    header = ""
    for number, line in enumerate(lines):
        if title := _TITLE.match(line):
            _, series_number, sweep_number = title.groups()
            if series != f"Series_{series_number}":
                series = f"Series_{series_number}"
                header = ""
            if sweep_number:
                sweeps.append(series_number + sweep_number)
        elif _HEADER.match(line):
            header = "".join(line.split())
            found.pop((series, ""), None)  # comments above the header
            found.setdefault((series, header), [number])
        elif line.strip():
            found.setdefault((series, header), []).append(number)
    if len(found) == 1 and len(set(sweeps)) < len(sweeps):
        warn(path, "some sweeps have the same number, and all are read. Export each recording to a file of its own.")
    return found


def _named(found: dict[tuple[str, str], list[int]]) -> dict[str, list[int]]:
    """Name each table by its series, and by its traces too where a series has several headers."""
    headers = Counter(series for series, _ in found)
    named: dict[str, list[int]] = {}
    for (series, header), numbers in found.items():
        name = series
        if headers[series] > 1:
            traces = [f"{trace}_{unit}" for trace, unit in _TRACE.findall(header) if trace != "Time"]
            name = "_".join([series, *traces])
        if name in named:
            name += f"_{len(named) + 1}"
        named[name] = numbers
    return named
