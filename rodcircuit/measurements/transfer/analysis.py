"""The shape of a transfer function, from its values at rising voltages."""

import numpy as np

WIDTH = (0.9, 0.1)  # fractions of the largest conductance, between which the width is taken
SLOPE = (0.6, 0.4)  # and the slope
LEAST_POINTS = 4  # within the width, for straight lines between them to follow the curve
PLATEAU = 0.02  # of the curve's range: the most that it may change over the last tenth of its voltages


def shape(voltages: np.ndarray, conductance: np.ndarray) -> np.ndarray:
    """Return the largest conductance, the voltage at half of it, the slope there and the width, in the given units."""
    largest = conductance.max()

    def voltage_at(fraction: float) -> float:
        return crossing(voltages, conductance, fraction * largest)

    upper, lower = SLOPE
    slope = (upper - lower) * largest / (voltage_at(upper) - voltage_at(lower))
    top, foot = WIDTH
    width = abs(voltage_at(foot) - voltage_at(top))
    return np.array([largest, voltage_at(0.5), slope, width])


def interpolation_error(voltages: np.ndarray, conductance: np.ndarray) -> np.ndarray:
    """Return how far the numbers of `shape` move when every other voltage is left out.

    Straight lines cut the corners of the curve, and with little noise that is the larger part of their error.
    """
    from_all = shape(voltages, conductance)
    last = len(voltages) - 1
    halves = [np.union1d([0, last], np.arange(first, last, 2)) for first in (0, 1)]
    return np.max([np.abs(shape(voltages[kept], conductance[kept]) - from_all) for kept in halves], axis=0)


def crossing(voltages: np.ndarray, conductance: np.ndarray, level: float) -> float:
    """Return the voltage at which the curve passes a level, or NaN unless its two ends lie on either side.

    Noise can make a curve cross several times. The voltages at which it is still on its first side are then added up.
    """
    excess = conductance - level
    if not excess[0] * excess[-1] < 0:
        return np.nan
    excess = excess * np.sign(excess[0])
    on_first_side = np.maximum(excess[:-1], 0) + np.maximum(excess[1:], 0)
    travelled = np.abs(excess[:-1]) + np.abs(excess[1:])
    fractions = np.divide(on_first_side, travelled, out=np.full(len(travelled), 0.5), where=travelled > 0)
    return float(voltages[0] + fractions @ np.diff(voltages))


def notes_on(voltages: np.ndarray, conductance: np.ndarray) -> list[str]:
    """Return the reasons why the numbers of `shape` are missing, or may mislead."""
    largest = conductance.max()
    if not largest > 0:
        return ["no channel opens at any of these voltages, so the curve has no shape. Give lower voltages."]
    notes = []
    ends = [crossing(voltages, conductance, each * largest) for each in WIDTH]
    if np.isnan(ends).any():
        notes.append(
            "the curve does not run from 90% to 10% of its largest value, so some numbers are missing. "
            "Give a wider range of voltages."
        )
    elif np.sum((voltages > min(ends)) & (voltages < max(ends))) < LEAST_POINTS:
        notes.append(
            f"fewer than {LEAST_POINTS} voltages lie on the curve's slope, so its width and slope are rough. "
            "Give closer voltages there."
        )
    if _is_still_rising(voltages, conductance):
        notes.append(
            "the conductance is still rising at the end of the voltages, and every number is relative to the largest "
            "that was reached. Give a wider range of voltages."
        )
    return notes


def _is_still_rising(voltages: np.ndarray, conductance: np.ndarray) -> bool:
    """Return whether the curve still rises over the tenth of the voltages at its higher end."""
    tenth = np.ptp(voltages) / 10
    if conductance[0] > conductance[-1]:
        rise = conductance[0] - np.interp(voltages[0] + tenth, voltages, conductance)
    else:
        rise = conductance[-1] - np.interp(voltages[-1] - tenth, voltages, conductance)
    return bool(rise > PLATEAU * np.ptp(conductance))
