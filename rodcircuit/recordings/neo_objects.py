"""Neo's blocks, segments and signals as channels of sweeps. Neo itself is not imported."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError
from ..units import numbers_and_unit, sampling_of
from .contents import Channel, Scaling

if TYPE_CHECKING:
    import neo


def is_neo(value: object) -> bool:
    """Return whether a value is one of Neo's objects, or a list of them."""
    first = value[0] if isinstance(value, list | tuple) and value else value
    return any(kind.__module__.startswith("neo.") for kind in type(first).__mro__)


def channels_of(source: Any, name: str) -> list[Channel]:
    """Return the channels. In a block each segment is a sweep. Among signals alone, each column of each is one."""
    items = getattr(source, "segments", source)
    is_one_item = hasattr(items, "shape") or hasattr(items, "analogsignals")
    items = [items] if is_one_item else list(items)
    are_segments = all(hasattr(each, "analogsignals") for each in items)
    if not are_segments:
        return [_channel(_columns(items, name), name)]

    sweeps = [_columns(segment.analogsignals, name) for segment in items]
    if len({len(each) for each in sweeps}) != 1 or not sweeps[0]:
        raise InputError(f"{name}: its segments do not all have the same signals. Give a list of those to read.")
    orders = {tuple(str(signal.name) for signal in segment.analogsignals) for segment in items}
    if len({tuple(sorted(order)) for order in orders}) < len(orders):
        raise InputError(f"{name}: its segments have their signals in different orders. Give a list of those to read.")
    return [_channel(list(columns), name) for columns in zip(*sweeps, strict=True)]


def _columns(signals: "list[neo.AnalogSignal]", name: str) -> "list[neo.AnalogSignal]":
    """Return each column of each of Neo's signals as a signal of its own."""
    columns = []
    for signal in signals:
        if hasattr(signal, "load"):  # a proxy, whose samples are still in the file
            signal = signal.load()
        if sampling_of(signal) is None:
            raise InputError(f"{name}: a {type(signal).__name__} has no evenly spaced samples. Give an AnalogSignal.")
        columns += [signal[:, column : column + 1] for column in range(signal.shape[1])]
    return columns


def _channel(signals: "list[neo.AnalogSignal]", name: str) -> Channel:
    """Return the channel whose sweeps are these signals, each of one column."""
    steps, starts = np.array([sampling_of(each) for each in signals]).T
    if np.ptp(steps) > 1e-6 * steps[0] or len({len(each) for each in signals}) > 1:
        raise InputError(f"{name} has sweeps of different lengths or sample intervals. Give those of one protocol.")
    unit = signals[0].dimensionality.string.replace("dimensionless", "")
    if unit in ("uA", "uV", "uS"):
        unit = "µ" + unit[1:]
    start = starts[0] if np.ptp(starts) < steps[0] / 2 else 0.0  # or else they are on the clock of the experiment
    numbers, _ = numbers_and_unit(signals, name)
    values = np.asarray(numbers[..., 0])
    return Channel(lambda: values, Scaling(float(start), float(steps[0]), "s"), unit)
