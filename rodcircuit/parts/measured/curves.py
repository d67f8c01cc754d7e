"""A rod's measured waveform and spectrum as the values of parameters, from arrays, results and files."""

import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...errors import InputError, unknown
from ...units import brian2, numbers_and_unit, sampling_of, scalar, to_si
from ..parameters import Form

if TYPE_CHECKING:
    from ...recordings.table import Columns, DataTable

FEWEST, MOST = 8, 600  # points; more are averaged down
EARLIEST, LATEST = 0.005, 5.0  # seconds, for a photon's peak
OPTIONS = ("variable", "columns", "sheet", "dt")


class _GivenPoints(NamedTuple):
    """The points of a curve as a user gave them, before they are reduced and scaled."""

    x: Any  # in seconds or hertz. Like y, it may hold anything until it is checked.
    y: Any
    voltage: bool  # whether y is a voltage, or the power density of one


@dataclass(frozen=True, repr=False)
class MeasuredCurve:
    """A shape that peaks at 1, against seconds or hertz. It is that of the photocurrent, unless `voltage`."""

    x: tuple[float, ...]
    y: tuple[float, ...]
    voltage: bool

    def __repr__(self) -> str:
        return f"{len(self.x)} points of voltage" if self.voltage else f"{len(self.x)} points"


def _photon(value: object, name: str) -> MeasuredCurve:
    """Return the response to one photon, from time 0 on and less any baseline before it."""
    times, response, voltage = _checked(_points(value, name, "s"), name)
    before_flash = times < 0
    if before_flash.any():
        baseline = response[before_flash].mean()
        times = times[~before_flash]
        response = response[~before_flash] - baseline
    bins = np.arange(len(times)) * MOST // max(len(times), MOST)
    times, response = _means_in_bins(times, response, bins, name)
    peak = np.abs(response).argmax()
    if not EARLIEST <= times[peak] <= LATEST:
        raise InputError(
            f"{name} peaks at {times[peak]:.3g} s, as no rod does. Count time from the flash, and take off any "
            "baseline. Times with no unit are seconds: name a column of others as in 'time (ms)'."
        )
    return _rounded_curve(times, response / response[peak], voltage)


def _spectrum(value: object, name: str) -> MeasuredCurve:
    """Return the power density of the noise above 0 Hz. A long one is averaged into 40 bands per decade."""
    frequencies, density, voltage = _checked(_points(value, name, "Hz"), name)
    above_zero = frequencies > 0
    frequencies = frequencies[above_zero]
    density = density[above_zero]
    if len(frequencies) > MOST:
        _, bands = np.unique(np.floor(40 * np.log10(frequencies)), return_inverse=True)
    else:
        bands = np.arange(len(frequencies))
    frequencies, density = _means_in_bins(frequencies, density, bands, name)
    if density.sum() <= 0:
        raise InputError(f"{name} is negative. Give a power density, and not its logarithm.")
    return _rounded_curve(frequencies, density / density.max(), voltage)


def _form(read: Callable[[object, str], MeasuredCurve], x_key: str, y_key: str) -> Form:
    """Return the form of a curve that `read` checks, and that a circuit file holds under these two keys."""

    def reading(value: object, name: str) -> MeasuredCurve:
        if isinstance(value, MeasuredCurve):
            value = written(value)
        if isinstance(value, Mapping):
            if not {x_key, y_key} <= value.keys() <= {x_key, y_key, "voltage"}:
                raise InputError(f"{name} has the keys {', '.join(map(str, value)):.60}. Give {x_key} and {y_key}.")
            value = _GivenPoints(value[x_key], value[y_key], value.get("voltage") is True)
        return read(value, name)

    def written(curve: MeasuredCurve) -> dict[str, Any]:
        return {x_key: list(curve.x), y_key: list(curve.y), "voltage": curve.voltage}

    return Form(reading, written, shown=repr)


PHOTON = _form(_photon, "time_s", "response")
SPECTRUM = _form(_spectrum, "frequency_hz", "density")


def _points(value: Any, name: str, unit: str) -> _GivenPoints:
    """Return the points in a file, a result, a Neo signal, a data frame or arrays. `unit` is "s" or "Hz"."""
    if isinstance(value, _GivenPoints):
        return value
    if isinstance(value, list) and value and all(isinstance(each, str) for each in value):
        value = ",".join(value)  # as --set splits it
    if isinstance(value, str | os.PathLike):
        return _of_file(os.fsdecode(value), name, unit)
    if hasattr(value, "photon") and hasattr(value, "noise"):  # the result of `dim_flashes`
        x, y = (value.times, value.photon) if unit == "s" else value.noise[:2]
        return _GivenPoints(x, y, value.unit.endswith("V"))
    if unit == "s" and (sampling := sampling_of(value)):
        interval, start = sampling
        return _of_arrays((start + interval * np.arange(len(value)), value), name, unit)
    if hasattr(value, "columns") and hasattr(value, "iloc"):
        from ...recordings.opening import table_of_frame

        return _of_table(table_of_frame(value), name, unit, "Give a data frame of those two columns alone")
    return _of_arrays(value, name, unit)


def _of_arrays(value: Any, name: str, unit: str) -> _GivenPoints:
    """Return the points in a pair of arrays, or in rows of two numbers."""
    if isinstance(value, np.ndarray) and value.shape[1:] == (2,):
        value = value.T
    if isinstance(value, list) and len(value) > 2 and all(isinstance(each, list) and len(each) == 2 for each in value):
        value = list(zip(*value, strict=True))  # rows, as a circuit file may have them
    has_rows = isinstance(value, list | tuple) or getattr(value, "ndim", 0) == 2
    if not has_rows or len(value) != 2:
        pair = "(times, response)" if unit == "s" else "(frequencies, density)"
        raise InputError(f"{name} is {value!r:.40}. Give {pair}, a file, or the result of dim_flashes.")
    given_x, given_y = value
    x, x_unit = numbers_and_unit(given_x, name)
    y, y_unit = numbers_and_unit(given_y, name)
    if x_unit is not None:
        x = to_si(given_x, unit, name)
    unit_of_voltage = brian2.volt if unit == "s" else brian2.volt**2 / brian2.hertz
    is_voltage = y_unit is not None and brian2.have_same_dimensions(y_unit, unit_of_voltage)
    return _GivenPoints(x, y, is_voltage)


def _of_file(text: str, name: str, unit: str) -> _GivenPoints:
    """Return the points in a file. `text` is a path, and perhaps options, as in `rods.mat; variable=mean; dt=1ms`."""
    from ...recordings.formats import read_table

    path, options = _path_and_options(text)
    known = OPTIONS if unit == "s" else tuple(option for option in OPTIONS if option != "dt")
    if others := sorted(options.keys() - set(known)):
        raise unknown(f"option of {name}", others[0], known)
    dt = scalar(options["dt"], "ms", "dt", 1e-7, 1) if "dt" in options else None
    sheet = options.get("sheet")
    try:
        table = read_table(path.strip(), sheet=sheet and _number_or_name(sheet), variable=options.get("variable"))
    except InputError as error:
        raise InputError(re.sub(r"--(variable|sheet|columns)", r"'; \1=...' after the path", str(error))) from None
    chosen = [_number_or_name(each) for each in options["columns"].split(",")] if "columns" in options else None
    example = "1,2" if dt is None else "1"
    return _of_table(table, name, unit, f"Choose, as in '{path}; columns={example}'", chosen, dt)


def _path_and_options(text: str) -> tuple[str, dict[str, str]]:
    """Split `PATH; KEY=VALUE; KEY=VALUE` into the path, and the values by key."""
    path, *assignments = re.split(r";\s*(?=\w+\s*=)", text)
    options = {}
    for assignment in assignments:
        key, _, value = assignment.partition("=")
        options[key.strip()] = value.strip()
    return path, options


def _number_or_name(text: str) -> str | int:
    return int(text) if text.strip().isdecimal() else text.strip()


def _of_table(
    table: "DataTable", name: str, unit: str, fix: str, chosen: "Columns | None" = None, dt: float | None = None
) -> _GivenPoints:
    """Return the points in a table, whose titles say if they are of a voltage. `fix` says how to choose columns."""
    from ...recordings.curves import spectrum_in, waveform_in
    from ...recordings.names import unit_of

    try:
        curve = waveform_in(table, chosen, dt, fix) if unit == "s" else spectrum_in(table, chosen, fix)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    has_power_of_volts = re.search(r"\b[munµμ]?V\s?(\^2|²|\*\*2|2|/)", curve.name)
    return _GivenPoints(curve.x, curve.y, unit_of(curve.name).endswith("V") or bool(has_power_of_volts))


def _floats(values: Any, name: str) -> np.ndarray:
    """Return values as floats, with NaN for any that is masked."""
    try:
        return np.ma.filled(np.ma.array(values, dtype=float), np.nan).squeeze()
    except (TypeError, ValueError):
        raise InputError(f"{name} holds something that is no number. Give two columns of numbers.") from None


def _checked(points: _GivenPoints, name: str) -> _GivenPoints:
    """Return the points as two finite arrays of one length, of which the first rises throughout."""
    x = _floats(points.x, name)
    y = _floats(points.y, name)
    if x.ndim != 1 or x.shape != y.shape:
        raise InputError(f"{name} has arrays of shapes {x.shape} and {y.shape}. Give two of the same length.")
    if not (np.isfinite(x).all() and np.isfinite(y).all()):
        raise InputError(f"{name} holds a value that is missing or not finite. Leave that point out.")
    if (np.diff(x) <= 0).any():
        raise InputError(f"the first column of {name} does not rise throughout. Give the times or frequencies first.")
    return _GivenPoints(x, y, points.voltage)


def _means_in_bins(x: np.ndarray, y: np.ndarray, bins: np.ndarray, name: str) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean x and the mean y in each bin, given the number of each point's bin."""
    if len(set(bins)) < FEWEST:
        raise InputError(f"{name} has {len(set(bins))} points above 0. Give at least {FEWEST}.")
    x, y = (np.bincount(bins, each) / np.bincount(bins) for each in (x, y))
    if not y.any():
        raise InputError(f"{name} is zero throughout. Is it the right column?")
    return x, y


def _rounded_curve(x: np.ndarray, y: np.ndarray, voltage: bool) -> MeasuredCurve:
    """Return a curve with few digits, so that a circuit file is short and reads back the same."""
    return MeasuredCurve(
        x=tuple(float(f"{each:.9g}") for each in x),
        y=tuple(float(f"{each:.6g}") for each in y),
        voltage=bool(voltage),
    )
