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
DIGITS = 2  # the fewest significant digits of a step
RANGE_FACTOR = 10.0  # the factor by which a slider reaches to either side of its parameter's value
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
    known = {name: parameter for name, parameter, _ in circuit.items()}
    return [name for name, parameter in (known | PARAMETERS).items() if parameter.kind in KINDS]


def present_value(circuit: Circuit, name: str) -> Value:
    """Return a parameter's value, or its default if the circuit lacks its part."""
    parameter = describe(name, circuit)
    try:
        return circuit[name]
    except InputError:
        return parameter.check(parameter.default, name)


def steps_of(circuit: Circuit, name: str, ends: Value = None) -> list[str]:
    """Return the values of a slider, the present one among them. By default its ends lie around that."""
    parameter = describe(name, circuit)
    if name not in names_for_sliders(circuit):
        raise InputError(f"{name} is no number, so it cannot have a slider. Choose another parameter.")
    if parameter.kind == "switch":
        return ["off", "on"]
    value = present_value(circuit, name)
    present = math.nan if value is None else in_unit(float(np.mean(np.asarray(value))), parameter.unit)
    low, high = _default_ends(name, parameter, present) if ends is None else _given_ends(name, parameter, ends)
    numbers = _rounded_between(low, high, is_whole=parameter.kind == "whole") | {low, high}
    if name == "release.order" and ends is None:
        numbers.add(math.inf)
    if not math.isnan(present):
        numbers.add(present)
    texts = [f"{each:.10g} {parameter.unit}".strip() for each in sorted(numbers)]
    return list(dict.fromkeys(texts))  # two numbers may be so close that they have the same text


def _rounded_between(low: float, high: float, is_whole: bool) -> set[float]:
    """Return round numbers between two ends, spaced by equal ratios if the range is wide and positive."""
    spacing = np.geomspace if low > 0 and high > 4 * low else np.linspace
    numbers = spacing(low, high, STEPS + 1)[1:-1]
    if is_whole:
        return {round(each) for each in numbers}
    # A narrow range far from zero needs more digits to tell its steps apart.
    size_over_width = max(abs(low), abs(high)) / (high - low)
    digits = DIGITS + max(0, math.floor(math.log10(size_over_width) + 0.7))
    return {float(f"{each:.{digits}g}") for each in numbers}


def _default_ends(name: str, parameter: Parameter, present: float) -> tuple[float, float]:
    """Return a slider's ends around the `present` value, within the parameter's limits and in its own unit."""
    if name in _USUAL_ENDS:
        return _USUAL_ENDS[name]
    if name == "rod.noise":
        low, high = 0.0, max(3 * present, 0.6)
    elif present > 0 and math.isfinite(present):
        low, high = present / RANGE_FACTOR, present * RANGE_FACTOR
    elif present < 0:
        low, high = 2 * present, 0.0
    else:
        low, high = -1.0, 1.0
    low, high = max(low, parameter.low), min(high, parameter.high)
    if not low < high:
        low, high = parameter.low, min(parameter.low * RANGE_FACTOR + 1, parameter.high)
    if parameter.kind == "whole":
        return math.ceil(low), math.floor(high)
    return low, high


def _given_ends(name: str, parameter: Parameter, ends: Value) -> tuple[float, float]:
    """Return the ends that a user gave, as a pair or as "LOW:HIGH", in rising order and in the parameter's own unit."""
    pair = ends.split(":") if isinstance(ends, str) else ends
    if not (isinstance(pair, list | tuple) and len(pair) == 2):
        raise InputError(f"the slider of {name} has the ends {ends!r:.60}. Give two, as LOW:HIGH.")
    low, high = sorted(in_unit(each, parameter.unit) for each in ranges.ends(pair[0], pair[1], name, parameter))
    return low, high
