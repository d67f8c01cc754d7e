"""A time course given by evenly spaced samples, for a stimulus to follow."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..files import PathLike
from ..units import Value, brian2, numbers_and_unit, quantity_in, sampling_of, scalar, split_unit, whole

if TYPE_CHECKING:
    from brian2.units.fundamentalunits import Dimension

MAX_SAMPLES = 50_000_000  # in all of a waveform's rows


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Waveform:
    """A time course: samples at even intervals, joined by straight lines.

    Sample k is the value at k × `interval`. The first value holds before time 0, and the last after the end.

    Parameters
    ----------
    values : array of quantities or plain numbers
        The samples by time, or by rod and time as a trace has them. Quantities may be Brian2's or another library's.
    interval : time
        The time from one sample to the next, such as "1 ms".

    Attributes
    ----------
    values : numpy.ndarray
        The samples in SI, which cannot be changed.
    dim : brian2 Dimension
        The physical dimension of the samples.
    interval : float
        The time from one sample to the next, in seconds.

    Examples
    --------
    >>> Waveform(["0 Hz", "4 Hz", "0 Hz"], "0.5 s").at([-1, 0.25, 2]).tolist()
    [0.0, 2.0, 0.0]
    """

    values: np.ndarray
    dim: "Dimension"
    interval: float

    def __init__(self, values: Value, interval: Value) -> None:
        samples, dim = _in_si(values)
        _check_samples(samples)
        samples.flags.writeable = False
        object.__setattr__(self, "values", samples)
        object.__setattr__(self, "dim", dim)
        object.__setattr__(self, "interval", scalar(interval, "s", "interval", 1e-9, 1e6))

    @classmethod
    def read(cls, path: PathLike | Any, *, sweep: int | None = None, unit: Value = None, **options: Any) -> "Waveform":
        """Make a waveform from one sweep of a recording, or from the mean of its sweeps.

        The recording's first sample falls at time 0, whatever time the file gives it.

        Parameters
        ----------
        path : path, Sweeps, or a Neo block, segment or signals
            The recording.
        sweep : int, optional
            The sweep to take, by its place in the file, counted from 1. The default is the mean of all.
        unit : str or quantity, optional
            What 1 in the file stands for. Give "mV" for a file that has no unit, or "20 Hz" for a light monitor
            whose every volt is 20 photons a second in each rod. The default is the file's own unit.
        **options
            Those of `read_sweeps`, such as `channel` and `dt`.

        Returns
        -------
        Waveform
        """
        from ..recordings import Sweeps, read_sweeps  # late, since the readers are slow to load

        if isinstance(path, Sweeps) and options:
            raise InputError(f"the sweeps are read already, so {min(options)} does nothing. Give it to read_sweeps.")
        sweeps = path if isinstance(path, Sweeps) else read_sweeps(path, **options)
        if sweep is None:
            samples = sweeps.values.mean(axis=0, dtype=float)
        else:
            samples = sweeps.values[whole(sweep, "sweep", 1, len(sweeps.values)) - 1].astype(float)
        return cls(samples * _size_of_one(sweeps.unit, unit), sweeps.dt * brian2.second)

    @property
    def duration(self) -> float:
        """The time of the last sample, in seconds."""
        return (self.values.shape[-1] - 1) * self.interval

    def at(self, seconds: ArrayLike) -> np.ndarray:
        """Return the waveform's values at any times.

        Parameters
        ----------
        seconds : float or array of float
            The times, in seconds.

        Returns
        -------
        numpy.ndarray
            The values in SI: by time, or by rod and time if the waveform has rows.
        """
        last = self.values.shape[-1] - 1
        position = np.clip(np.asarray(seconds, dtype=float) / self.interval, 0, last)
        before = position.astype(int)
        after = np.minimum(before + 1, last)
        return self.values[..., before] + (position - before) * (self.values[..., after] - self.values[..., before])

    def __reduce__(self) -> tuple[Any, ...]:
        """Make a copy go through the constructor, since an array that is unpickled can be written to."""
        return type(self), (brian2.Quantity(self.values, dim=self.dim), self.interval * brian2.second)

    def __repr__(self) -> str:
        rows = f"{len(self.values)} rows of " if self.values.ndim == 2 else ""
        return f"Waveform({rows}{self.values.shape[-1]} samples, {self.interval:g} s apart)"


def _in_si(values: Value) -> tuple[np.ndarray, Any]:
    """Return a copy of the samples in SI, and their dimension."""
    if sampling_of(values) or hasattr(values, "less_baseline"):
        raise InputError("the values are a recording, with its own unit and interval. Give it to Waveform.read.")
    if isinstance(values, list | tuple):
        values = [quantity_in(each, "a sample") if isinstance(each, str) else each for each in values]
    numbers, unit = numbers_and_unit(values, "the waveform")
    if np.ma.is_masked(numbers):
        raise InputError("the waveform has masked values. Fill them in.")
    if numbers.dtype.kind not in "biuf":
        raise InputError(f"the waveform's values are {values!r:.60}. Give an array of numbers or quantities.")
    if unit is None:
        unit = 1.0
    return np.array(numbers, dtype=float, order="C") * float(unit), brian2.get_dimensions(unit)


def _check_samples(samples: np.ndarray) -> None:
    if samples.ndim not in (1, 2) or not samples.size:
        raise InputError(
            f"the waveform's values have the shape {samples.shape}. Give them by time, or by rod and time."
        )
    if samples.size > MAX_SAMPLES:
        raise InputError(f"the waveform has {samples.size:,} samples. Give at most {MAX_SAMPLES:,}.")
    if not np.isfinite(samples).all():
        raise InputError("the waveform has a value that is NaN or infinite. Give finite numbers.")


def _size_of_one(in_file: str, given: Value) -> Any:
    """Return the quantity that 1 in a file stands for, from the file's own unit and the one that the user gave."""
    own = _quantity(in_file)
    if given is None:
        if own is None:
            raise InputError(f"the recording's unit, {in_file!r:.40}, is not known. Give one, as in unit='mV'.")
        return own
    size = _quantity(given)
    if size is None:
        raise InputError(f"unit is {given!r:.60}. Give one such as 'mV' or '20 Hz'.")
    if in_file and own is not None and brian2.have_same_dimensions(own, size) and own != size:
        raise InputError(f"the recording is in {in_file}, but unit is {given!s:.40}. Leave unit out.")
    return size


def _quantity(unit: Value) -> Any:
    """Return a unit such as "mV", or one quantity such as "20 Hz", as a Brian2 quantity. Anything else gives None."""
    try:
        if isinstance(unit, str):
            number, name = split_unit(unit)
            return quantity_in(f"{number or 1} {name}", "unit")
        size, dim = _in_si(unit)
    except InputError:
        return None
    return brian2.Quantity(size, dim=dim, force_quantity=True) if np.ndim(size) == 0 else None
