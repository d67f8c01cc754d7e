"""A rod's measured waveform and spectrum as the values of parameters, from arrays, results and files."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ...errors import InputError, unknown
from ...units import brian2, numbers_and_unit, sampling_of, scalar, to_si
from ..parameters import Form

if TYPE_CHECKING:
    from ...recordings.table import Columns, DataTable

FEWEST, MOST = 8, 600  # points; more are averaged down
EARLIEST, LATEST = 0.005, 5.0  # seconds, for a photon's peak
OPTIONS = ("variable", "columns", "sheet", "dt")

Points = tuple[Any, Any, bool]  # x in SI, y, and whether y is of a voltage


@dataclass(frozen=True, repr=False)
class Curve:
    """A shape that peaks at 1, against seconds or hertz. It is that of the photocurrent, unless `voltage`."""

    x: tuple[float, ...]
    y: tuple[float, ...]
    voltage: bool

    def __repr__(self) -> str:
        return f"{len(self.x)} points of voltage" if self.voltage else f"{len(self.x)} points"


def _photon(value: Any, name: str) -> Curve:
    times, response, voltage = _checked(_points(value, name, "s"), name)
    if (before := times < 0).any():
        times, response = times[~before], response[~before] - response[before].mean()
    times, response = _reduced(times, response, np.arange(len(times)) * MOST // max(len(times), MOST), name)
    peak = np.abs(response).argmax()
    if not EARLIEST <= times[peak] <= LATEST:
        raise InputError(
            f"{name} peaks at {times[peak]:.3g} s, as no rod does. Count time from the flash, and take off any "
            "baseline. Times with no unit are seconds: name a column of others as in 'time (ms)'."
        )
    return _curve(times, response / response[peak], voltage)


def _spectrum(value: Any, name: str) -> Curve:
    frequencies, density, voltage = _checked(_points(value, name, "Hz"), name)
    frequencies, density = frequencies[frequencies > 0], density[frequencies > 0]
    if len(frequencies) > MOST:
        bands = np.unique(np.floor(40 * np.log10(frequencies)), return_inverse=True)[1]
    else:
        bands = np.arange(len(frequencies))
    frequencies, density = _reduced(frequencies, density, bands, name)
    if density.sum() <= 0:
        raise InputError(f"{name} is negative. Give a power density, and not its logarithm.")
    return _curve(frequencies, density / density.max(), voltage)


def _form(read: Any, x: str, y: str) -> Form:
    def reading(value: Any, name: str) -> Curve:
        if isinstance(value, Curve):
            value = written(value)
        if isinstance(value, Mapping):
            if not {x, y} <= value.keys() <= {x, y, "voltage"}:
                raise InputError(f"{name} has the keys {', '.join(map(str, value)):.60}. Give {x} and {y}.")
            value = _Saved((value[x], value[y], value.get("voltage") is True))
        return read(value, name)

    def written(curve: Curve) -> dict[str, Any]:
        return {x: list(curve.x), y: list(curve.y), "voltage": curve.voltage}

    return Form(reading, written, repr)


class _Saved(tuple[Any, Any, bool]):
    """The points of a circuit file."""


PHOTON, SPECTRUM = _form(_photon, "time_s", "response"), _form(_spectrum, "frequency_hz", "density")


def _points(value: Any, name: str, unit: str) -> Points:
    if isinstance(value, _Saved):
        return value
    if isinstance(value, list) and value and all(isinstance(each, str) for each in value):
        value = ",".join(value)  # as --set splits it
    if isinstance(value, str | os.PathLike):
        return _of_file(os.fsdecode(value), name, unit)
    if hasattr(value, "photon") and hasattr(value, "noise"):  # the result of `dim_flashes`
        return *((value.times, value.photon) if unit == "s" else value.noise[:2]), value.unit.endswith("V")
    if unit == "s" and (sampling := sampling_of(value)):
        value = sampling[1] + sampling[0] * np.arange(len(value)), value
    if hasattr(value, "columns") and hasattr(value, "iloc"):
        from ...recordings.opening import table_of_frame

        return _of_table(table_of_frame(value), name, unit, "Give a data frame of those two columns alone")
    if isinstance(value, np.ndarray) and value.shape[1:] == (2,):
        value = value.T
    if isinstance(value, list) and len(value) > 2 and all(isinstance(each, list) and len(each) == 2 for each in value):
        value = list(zip(*value, strict=True))  # rows, as a circuit file may have them
    if not (isinstance(value, list | tuple) or getattr(value, "ndim", 0) == 2) or len(value) != 2:
        pair = "(times, response)" if unit == "s" else "(frequencies, density)"
        raise InputError(f"{name} is {value!r:.40}. Give {pair}, a file, or the result of dim_flashes.")
    (x, x_unit), (y, y_unit) = (numbers_and_unit(each, name) for each in value)
    of_volts = brian2.volt if unit == "s" else brian2.volt**2 / brian2.hertz
    voltage = y_unit is not None and brian2.have_same_dimensions(y_unit, of_volts)
    return x if x_unit is None else to_si(value[0], unit, name), y, voltage


def _of_file(text: str, name: str, unit: str) -> Points:
    """`text` is a path, and perhaps options, as in `rods.mat; variable=cell(2).mean; dt=1ms`."""
    from ...recordings.formats import read_table

    path, *given = re.split(r";\s*(?=\w+\s*=)", text)
    options = {key.strip(): each.strip() for key, _, each in (pair.partition("=") for pair in given)}
    known = OPTIONS if unit == "s" else OPTIONS[:-1]
    if others := sorted(options.keys() - set(known)):
        raise unknown(f"option of {name}", others[0], known)
    dt = scalar(options["dt"], "ms", "dt", 1e-7, 1) if "dt" in options else None
    sheet = options.get("sheet")
    try:
        table = read_table(path.strip(), sheet=sheet and _place(sheet), variable=options.get("variable"))
    except InputError as error:
        raise InputError(re.sub(r"--(variable|sheet|columns)", r"'; \1=...' after the path", str(error))) from None
    chosen = [_place(each) for each in options["columns"].split(",")] if "columns" in options else None
    example = "1,2" if dt is None else "1"
    return _of_table(table, name, unit, f"Choose, as in '{path}; columns={example}'", chosen, dt)


def _place(text: str) -> str | int:
    return int(text) if text.strip().isdecimal() else text.strip()


def _of_table(
    table: "DataTable", name: str, unit: str, fix: str, chosen: "Columns | None" = None, dt: float | None = None
) -> Points:
    from ...recordings.curves import spectrum_in, waveform_in
    from ...recordings.names import unit_of

    try:
        curve = waveform_in(table, chosen, dt, fix) if unit == "s" else spectrum_in(table, chosen, fix)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    in_volts = re.search(r"\b[munµμ]?V\s?(\^2|²|\*\*2|2|/)", curve.name)
    return curve.x, curve.y, unit_of(curve.name).endswith("V") or bool(in_volts)


def _floats(values: Any, name: str) -> np.ndarray:
    try:
        return np.ma.filled(np.ma.array(values, dtype=float), np.nan).squeeze()
    except (TypeError, ValueError):
        raise InputError(f"{name} holds something that is no number. Give two columns of numbers.") from None


def _checked(points: Points, name: str) -> Points:
    x, y = _floats(points[0], name), _floats(points[1], name)
    if x.ndim != 1 or x.shape != y.shape:
        raise InputError(f"{name} has arrays of shapes {x.shape} and {y.shape}. Give two of the same length.")
    if not (np.isfinite(x).all() and np.isfinite(y).all()):
        raise InputError(f"{name} holds a value that is missing or not finite. Leave that point out.")
    if (np.diff(x) <= 0).any():
        raise InputError(f"the first column of {name} does not rise throughout. Give the times or frequencies first.")
    return x, y, points[2]


def _reduced(x: np.ndarray, y: np.ndarray, bins: np.ndarray, name: str) -> tuple[np.ndarray, np.ndarray]:
    if len(set(bins)) < FEWEST:
        raise InputError(f"{name} has {len(set(bins))} points above 0. Give at least {FEWEST}.")
    x, y = (np.bincount(bins, each) / np.bincount(bins) for each in (x, y))
    if not y.any():
        raise InputError(f"{name} is zero throughout. Is it the right column?")
    return x, y


def _curve(x: np.ndarray, y: np.ndarray, voltage: bool) -> Curve:
    """With few digits, so that a circuit file is short and reads back the same."""
    return Curve(tuple(float(f"{each:.9g}") for each in x), tuple(float(f"{each:.6g}") for each in y), bool(voltage))
