"""Tables of a curve: a photon's waveform against time, or a spectrum of noise against frequency."""

import warnings
from typing import NamedTuple

import numpy as np

from ..errors import InputError, ReadingWarning
from .clock import agreed
from .matching import SPREADS, Matched, find, is_numbering, match
from .names import seconds_in
from .table import Columns, DataTable
from .wanted import ANY_NAME, Wanted

_POWER = r"power|density|psd|spectr|noise|variance|\b(2|sqrt|rt) hz$"
_PER_ROOT_HERTZ = r"\b(sqrt|rt|root) ?hz\b|\bhz (0 5|1 2)$|\basd\b"
_AMPLITUDE_NOT_SQUARED = r"^(?!.*\b(2|squared|power|psd)\b).*\b(amplitude|magnitude|rms)\b"
_IN_SECONDS = r"(^|\D )(ns|µs|us|ms|s|msec|sec|seconds|milliseconds)$"

_TIMES = Wanted("the times", names=(r"^(time\w*|t)\b", r"\b(time|zeit|temps|tiempo)\b", _IN_SECONDS, "^x$"), unit="s")
_RESPONSE = Wanted(
    "the response",
    names=(r"response|current|voltage|amplitude|photon|signal|mean|average|trace|sweep|\b([pn]a|[mµu]v|spr|y)$",),
    never=SPREADS,
)
_FREQUENCIES = Wanted(
    "the frequencies",
    names=(r"freq|^f\b", r"\b[km]?hz\b", "^x$"),
    never=rf"^(?!.*freq).*({_POWER})",
    unit="Hz",
    logarithmic=True,
)
_DENSITY = Wanted("the power density", names=(rf"{_POWER}|amplitude|^y$",), never=SPREADS, logarithmic=True)
_SWAPPED = "Are the photon and the spectrum swapped?"


class TabledCurve(NamedTuple):
    """Times in s or frequencies in Hz, the value at each, and the name of the values' column."""

    x: np.ndarray
    y: np.ndarray
    name: str


def waveform_in(table: DataTable, chosen: Columns | None, dt: float | None, fix: str) -> TabledCurve:
    """Return the response against time. A table of one column needs the sample interval `dt`, in s."""
    used = _columns_in_use(table, chosen)
    if frequencies := table.named(r"freq|\b[km]?hz\b", used[:1]):
        raise InputError(f"{table.path} has the column {table.label(frequencies[0])}. {_SWAPPED}")
    if len(used) == 1:
        if dt is None:
            raise InputError(f"{table.path} gives one column. Give the sample interval, as in '{table.path}; dt=1ms'.")
        found = match(table, [_RESPONSE], fix=fix, chosen=[used[0] + 1], harmless=ANY_NAME)
        found.tell(f"a sample every {dt * 1e3:g} ms")
        response = found.values[_RESPONSE]
        return TabledCurve(dt * np.arange(len(response)), response, table.names[found.columns[_RESPONSE][0]])

    found = _match_curve(table, _TIMES, _RESPONSE, chosen, fix)
    times = found.values[_TIMES]
    if dt is not None and len(times) > 1:
        agreed(table.path, float(np.ptp(times)) / (len(times) - 1), dt)
    found.tell()
    return TabledCurve(times, found.values[_RESPONSE], table.names[found.columns[_RESPONSE][0]])


def spectrum_in(table: DataTable, chosen: Columns | None, fix: str) -> TabledCurve:
    """Return the power density against frequency. A density of amplitude, as in pA/√Hz, is squared."""
    used = _columns_in_use(table, chosen)
    if seconds_in(table.names[used[0]]):
        raise InputError(f"{table.path} has the column {table.label(used[0])}. {_SWAPPED}")
    if len(used) == 1:
        raise InputError(f"{table.path} gives one column. Put the frequencies before it.")
    found = _match_curve(table, _FREQUENCIES, _DENSITY, chosen, fix)
    density = found.values[_DENSITY]
    (column,) = found.columns[_DENSITY]
    if table.named(_PER_ROOT_HERTZ, [column]):
        found.tell("squared, since it is a density of amplitude")
        return TabledCurve(found.values[_FREQUENCIES], density**2, table.names[column])
    if table.named(_AMPLITUDE_NOT_SQUARED, [column]):
        warnings.warn(
            f"{table.path}: column {table.label(column)} is taken as a power density. Square it if it is an amplitude.",
            ReadingWarning,
            stacklevel=2,
        )
    found.tell()
    return TabledCurve(found.values[_FREQUENCIES], density, table.names[column])


def _columns_in_use(table: DataTable, chosen: Columns | None) -> list[int]:
    """Return the columns that the user chose, or else all that hold numbers."""
    table.check_numbers()
    return table.filled() if chosen is None else table.choose(chosen, (1, 2), "one or two columns")


def _match_curve(table: DataTable, x: Wanted, y: Wanted, chosen: Columns | None, fix: str) -> Matched:
    """Match the two columns of a curve. Where no name tells, the one that rises throughout is its axis."""
    filled = [column for column in table.filled() if not is_numbering(table, column)]
    if chosen is None and len(filled) == 2:
        first_rises, second_rises = ((np.diff(table.values[:, column]) > 0).all() for column in filled)
        if axis := find(table, x, fix):
            others = [column for column in filled if column not in axis]
            chosen = [column + 1 for column in axis + others]
        elif second_rises and not first_rises:
            return match(table, [y, x], fix=fix)
    harmless = SPREADS if chosen is None else ANY_NAME  # the other columns are other curves
    return match(table, [x, y], fix=fix, chosen=chosen, usual_order=True, harmless=harmless)
