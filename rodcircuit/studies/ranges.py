"""Typed ranges: LOW:HIGH:COUNT gives evenly spaced values, and LOW:HIGH:COUNT:log logarithmically spaced ones."""

import re

import numpy as np

from ..errors import InputError
from ..parts.parameters import Parameter
from ..units import Value, in_unit, to_si, to_text

MOST_VALUES = 100_000
_BARE_NUMBER = re.compile(r"[-+−]?[\d.]+(?:[eE][-+]?\d+)?")


def is_range(value: Value, about: Parameter) -> bool:
    """Return whether a value is the text of a range. A colon is not enough, since a path may hold one."""
    return isinstance(value, str) and ":" in value and about.kind in ("number", "whole")


def ends(low: Value, high: Value, name: str, about: Parameter) -> tuple[float, float]:
    """Return a range's two ends in SI, each within the parameter's limits. One unit, after the second, serves both."""
    if isinstance(low, str) and isinstance(high, str) and _BARE_NUMBER.fullmatch(low.strip()):
        low = low + _BARE_NUMBER.sub("", high.strip(), count=1).replace("%", "")
    numbers = [to_si(end, about.unit, name) for end in (low, high)]
    if any(np.ndim(end) or not np.isfinite(end) for end in numbers) or numbers[0] == numbers[1]:
        raise InputError(f"the range of {name} needs two finite ends that differ. Give it as LOW:HIGH.")
    for end in numbers:
        about.check(to_text(end, about.unit), name)
    return numbers[0], numbers[1]


def spaced(text: str, name: str, about: Parameter) -> list[str]:
    """Return the values of a range, as text. Whole numbers are rounded, and with no count they are all taken."""
    low, high, *options = (each.strip() for each in text.split(":"))
    is_whole = about.kind == "whole"
    is_logarithmic = options[1:] == ["log"]
    has_count = (len(options) == 1 or is_logarithmic) and re.fullmatch("[0-9]{1,9}", options[0])
    if not has_count and (options or not is_whole):
        example = f"1{about.unit}:100{about.unit}:5".replace(" ", "")
        raise InputError(
            f"{name}: {text[:60]!r} is not a range. Write LOW:HIGH:COUNT, as in {example}, "
            f"or {example}:log for equal ratios."
        )
    first, last = (in_unit(end, about.unit) for end in ends(low, high, name, about))
    count = int(options[0]) if has_count else round(abs(last - first)) + 1
    if not 2 <= count <= MOST_VALUES:
        raise InputError(f"the range of {name} has a count of {count}. Give from 2 to {MOST_VALUES:,} values.")
    if is_logarithmic and np.sign(first) != np.sign(last):
        raise InputError(f"a logarithmic range of {name} cannot reach or cross zero. Leave out ':log'.")

    values = np.geomspace(first, last, count) if is_logarithmic else np.linspace(first, last, count)
    inner = [round(value) for value in values[1:-1]] if is_whole else _shortened(values)
    texts = [f"{value + 0.0:.15g} {about.unit}".strip() for value in (first, *inner, last)]  # + 0.0 turns -0 into 0
    return list(dict.fromkeys(texts))


def _shortened(values: np.ndarray) -> list[float]:
    """Return the inner values, rounded to a ten-thousandth of a step so that they can be typed again."""
    steps = np.abs(np.diff(values))[:-1]
    return [
        round(float(value), 4 - int(np.floor(np.log10(step)))) if step else float(value)
        for value, step in zip(values[1:-1], steps, strict=True)
    ]
