"""The ASCII export of HEKA's Patchmaster: a title and a header above each sweep."""

import re

from ...errors import InputError
from ..table import Table
from ..text.reading import table_of_text

_TITLE = re.compile(r'\s*"?(?:Series|Sweep)[_ ](\d+_\d+)(?:_\d+)?\b')
_HEADER = re.compile(r'\s*"?(?:Index|Time ?\[)')


def wrote(text: str) -> bool:
    lines = text[:2000].strip().split("\n")
    return bool(_TITLE.match(lines[0])) and any(map(_HEADER.match, lines[1:]))


def read(path: str, text: str, variable: str | None) -> Table:
    """One series as a table, with its sweeps one below the other."""
    lines = text.split("\n")
    kept: dict[str, dict[int, str]] = {}
    series: dict[int, str] = {}
    for number, line in enumerate(lines):
        if title := _TITLE.match(line):
            series = kept.setdefault(f"Series_{title[1]}", {})
        elif line.strip() and not (series and _HEADER.match(line)):
            series[number] = line
    if variable not in kept and (variable or len(kept) > 1):
        fault = f"no series {variable[:40]!r}" if variable else "several series"
        raise InputError(f"{path} has {fault}. Choose one with --variable: {', '.join(list(kept)[:20])}.")
    series = kept[variable] if variable else series
    return table_of_text(path, "\n".join(series.get(number, "") for number in range(len(lines))))
