"""The values at which a parameter's slider stops, as a user would type them."""

import math

import numpy as np

from ..circuit import Circuit
from ..circuit.names import PARAMETERS, describe
from ..errors import InputError
from ..parts.parameters import Parameter
from ..studies import ranges
from ..units import Value, in_unit

STEPS = 40  # between the two ends of a slider
DIGITS = 2
REACH = 10.0  # the factor by which a slider reaches to either side of its parameter's value
KINDS = ("number", "whole", "switch")  # of parameters that can have a slider
USUAL = {
    "rods": "Rods",
    "rod.noise": "Rod noise",
    "release.rate": "Release rate",
    "release.order": "Regularity: 1 is random, inf is regular",
    "cascade.gain": "Threshold: 1 is none",
}
_USUAL_ENDS = {"rods": (1, 100), "release.order": (1, 100), "cascade.gain": (1, 10)}


def names_for_sliders(circuit: Circuit) -> list[str]:
    """Return the circuit's own parameters that can have a slider, and then those of the parts that it lacks."""
    known = {name: about for name, about, _ in circuit.items()}
    return [name for name, about in (known | PARAMETERS).items() if about.kind in KINDS]


def present_value(circuit: Circuit, name: str) -> Value:
    """Return a parameter's value, or its default if the circuit lacks its part."""
    about = describe(name, circuit)
    try:
        return circuit[name]
    except InputError:
        return about.check(about.default, name)


def steps_of(circuit: Circuit, name: str, ends: Value = None) -> list[str]:
    """Return the values of a slider, the present one among them. By default its ends lie around that."""
    about = describe(name, circuit)
    if name not in names_for_sliders(circuit):
        raise InputError(f"{name} is no number, so it cannot have a slider. Choose another parameter.")
    if about.kind == "switch":
        return ["off", "on"]
    value = present_value(circuit, name)
    present = math.nan if value is None else in_unit(float(np.mean(np.asarray(value))), about.unit)
    low, high = _default_ends(name, about, present) if ends is None else _given_ends(name, about, ends)
    numbers = np.geomspace(low, high, STEPS + 1) if low > 0 and high > 4 * low else np.linspace(low, high, STEPS + 1)
    digits = DIGITS + max(0, math.floor(math.log10(max(abs(low), abs(high)) / (high - low)) + 0.7))
    rounded = {round(each) if about.kind == "whole" else float(f"{each:.{digits}g}") for each in numbers[1:-1]}
    rounded |= {low, high}
    if name == "release.order" and ends is None:
        rounded.add(math.inf)
    if not math.isnan(present):
        rounded.add(present)
    return list(dict.fromkeys(f"{each:.10g} {about.unit}".strip() for each in sorted(rounded)))


def _default_ends(name: str, about: Parameter, present: float) -> tuple[float, float]:
    if name in _USUAL_ENDS:
        return _USUAL_ENDS[name]
    if name == "rod.noise":
        low, high = 0.0, max(3 * present, 0.6)
    elif present > 0 and math.isfinite(present):
        low, high = present / REACH, present * REACH
    elif present < 0:
        low, high = 2 * present, 0.0
    else:
        low, high = -1.0, 1.0
    low, high = max(low, about.low), min(high, about.high)
    if not low < high:
        low, high = about.low, min(about.low * REACH + 1, about.high)
    return (math.ceil(low), math.floor(high)) if about.kind == "whole" else (low, high)


def _given_ends(name: str, about: Parameter, ends: Value) -> tuple[float, float]:
    pair = ends.split(":") if isinstance(ends, str) else ends
    if not (isinstance(pair, list | tuple) and len(pair) == 2):
        raise InputError(f"the slider of {name} has the ends {ends!r:.60}. Give two, as LOW:HIGH.")
    low, high = sorted(in_unit(each, about.unit) for each in ranges.ends(pair[0], pair[1], name, about))
    return low, high
