"""What a fit aims at in a recorded flash family, or in a table of amplitudes."""

import math
import re
import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.special import stdtrit

from ...errors import InputError, ReadingWarning
from ...measuring import Measurement
from ...results.numbers import Z
from ...studies.fit import Target
from ...units import in_unit, scalar
from .curve import HILL_VALUES, FlashCurve
from .result import FlashFamily

Recorded = FlashFamily | FlashCurve

FOLLOWED_FOR = 2.0  # times the latest fall of a recorded response: how long a simulated one is followed
SHORTEST = 0.1  # the fewest seconds that it is followed for
SMALLEST_AMPLITUDE = 0.1  # of the largest amplitude: the least that the tolerance is taken as a fraction of
MOST_FLASHES = 10  # that are simulated for cells which were each given their own
_AREA_OR_ENERGY = re.compile(r"(?i)[µμu]m|[cm]m ?\^?-?[2²]|\bcd\b|lux|troland|\b[µμumn]?[WJ]\b|percent|%")


def scale_to(recorded: Recorded, simulated: str) -> float:
    """Return the factor that converts the readout's unit, `simulated`, to the recording's."""
    if not recorded.unit:
        warnings.warn(
            f"the recording has no unit, and is taken to be in {simulated or 'none'}.", ReadingWarning, stacklevel=4
        )
        return 1.0
    try:
        return in_unit(scalar(f"1 {simulated}", recorded.unit, "unit"), recorded.unit)
    except (InputError, KeyError):
        raise InputError(
            f"the recording is in {recorded.unit:.20}, and the circuit's readout in {simulated or 'no unit'}. "
            "For currents, clamp the circuit with {'clamp.voltage': '-60 mV'}."
        ) from None


def strengths_for(recorded: Recorded) -> list[float]:
    """Return the flashes to simulate, in isomerizations per rod."""
    if isinstance(recorded, FlashFamily):
        return recorded.strengths.tolist()
    if _AREA_OR_ENERGY.search(recorded.flash_name) and not re.search(r"(?i)rh?\*|isomeri", recorded.flash_name):
        raise InputError(
            f"the flashes are in {recorded.flash_name[:40]!r}. A fit needs isomerizations a rod: multiply them by the "
            "rod's collecting area, and name the column 'R*/rod'."
        )
    if _have_own_flashes(recorded) and len(recorded.strengths) > MOST_FLASHES:
        return np.geomspace(recorded.strengths[0], recorded.strengths[-1], MOST_FLASHES).tolist()
    return recorded.strengths.tolist()


def time_needed(recorded: Recorded) -> str | None:
    """Return how long a simulated response must be followed, as `until` takes it."""
    if isinstance(recorded, FlashCurve):
        return "peak"
    if not math.isfinite(recorded.fall_times_s[-1]):
        return None
    return f"{max(FOLLOWED_FOR * np.nanmax(recorded.fall_times_s), SHORTEST):.3g} s"


def targets_of(recorded: Recorded, family: Measurement, scale: float, tolerance: float) -> list[Target]:
    """Return the targets for a simulated `family`, whose amplitudes `scale` converts to the recording's unit."""
    if isinstance(recorded, FlashFamily):
        return list(_of_sweeps(recorded, family, scale, tolerance))
    if _have_own_flashes(recorded):
        return list(_of_hill_values(recorded, family, scale, tolerance))
    targets = list(_of_amplitudes(recorded, family, scale, tolerance))
    if recorded.cells and math.isfinite(recorded.exponent.error):
        # Cells differ in size and in sensitivity, which blurs the mean amplitudes. Their own fits show the shape.
        targets += [each for each in _of_hill_values(recorded, family, scale, tolerance) if each.name == "exponent"]
    return targets


def _have_own_flashes(curve: FlashCurve) -> bool:
    """Return whether the cells of a table were not all given the same flashes."""
    return any(len(cell.strengths) < len(curve.strengths) for cell in curve.cells.values())


def _of_sweeps(recorded: FlashFamily, family: Measurement, scale: float, tolerance: float) -> Iterator[Target]:
    """Yield a target for the amplitude, the half rise and the half fall at each flash, where they were measured."""
    columns = {"amplitudes": ("amplitude", scale), "rise_times_s": ("half rise", 1), "fall_times_s": ("half fall", 1)}
    for index, strength in enumerate(recorded.strengths):
        for column, (name, factor) in columns.items():
            value = getattr(recorded, column)[index]
            has_error = not math.isnan(value.error)
            if math.isfinite(value) and (has_error or recorded.sweeps[index] <= 1):
                spread = math.hypot(value.error if has_error else 0, tolerance * value)
                pick = partial(_picked, column, index, factor)
                yield Target(family, pick, float(value), spread or tolerance, name=f"{name} at {strength:g}")


def _picked(column: str, index: int, factor: float, family: FlashFamily) -> float:
    """Return one entry of a simulated family's column, times a factor.

    A response that is lost in noise has no times. The trial's end stands for them, so that the search goes on.
    """
    value = float(getattr(family, column)[index])
    return factor * value if math.isfinite(value) else float(family.times[-1])


def _of_hill_values(curve: FlashCurve, family: Measurement, scale: float, tolerance: float) -> Iterator[Target]:
    """Yield a target for each of the three values of the Hill fit."""
    for name in HILL_VALUES:
        value = getattr(curve, name)
        pick = partial(_scaled, name, scale if name == "largest" else 1.0)
        percent = 100 * math.hypot(value.error / value, tolerance)
        yield Target(family, pick, float(value), f"{percent:.6g}%", name=name)


def _scaled(name: str, factor: float, family: FlashFamily) -> float:
    return factor * float(getattr(family, name))


def _of_amplitudes(curve: FlashCurve, family: Measurement, scale: float, tolerance: float) -> Iterator[Target]:
    """Yield a target for each amplitude, less what its misfit shares with those at the brighter flashes.

    A large cell is large at every flash, so the errors of means over cells go together. Taken as independent, they
    would seem to fix the size too well, and the shape too poorly.
    """
    means = np.array(curve.amplitudes)
    least = tolerance * np.maximum(np.abs(means), SMALLEST_AMPLITUDE * means.max())
    covariance = _covariance(curve) + np.diag(least**2)
    for index, strength in enumerate(curve.strengths):
        brighter = slice(index + 1, None)
        slopes = np.linalg.solve(covariance[brighter, brighter], covariance[brighter, index])
        spread = math.sqrt(covariance[index, index] - slopes @ covariance[brighter, index])
        pick = partial(_beyond_the_brighter, index, scale, slopes.tolist(), means[brighter].tolist())
        name = f"amplitude at {strength:.4g}"
        if slopes.any():
            name += ", given the brighter ones"
        yield Target(family, pick, float(means[index]), spread, name=name)


def _covariance(curve: FlashCurve) -> np.ndarray:
    """Return the covariance of the mean amplitudes. Few cells show correlations only roughly, so those are shrunk."""
    if not curve.cells:
        return np.diag(np.nan_to_num([each.error for each in curve.amplitudes]) ** 2)
    count = len(curve.cells)
    sample = np.cov([cell.amplitudes for cell in curve.cells.values()], rowvar=False) / count
    shrinkage = 2 / count
    widening = stdtrit(count - 1, 0.975) / Z
    return widening**2 * ((1 - shrinkage) * sample + shrinkage * np.diag(np.diag(sample)))


def _beyond_the_brighter(
    index: int, scale: float, slopes: list[float], means: list[float], family: FlashFamily
) -> float:
    """Return a simulated amplitude, less the part that the misfits at the brighter flashes predict."""
    amplitudes = scale * np.array(family.amplitudes)
    return float(amplitudes[index] - np.dot(slopes, amplitudes[index + 1 :] - means))
