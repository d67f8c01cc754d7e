"""What a study reads of one measurement: its numbers, its notes and its warnings, all as plain data."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.special import stdtrit

from ..caught import Caught
from ..errors import EstimateWarning, InputError, unknown
from ..results import Number, Numbers, Result
from ..results.numbers import single_numbers

MOST_MAIN = 4  # numbers that are printed and drawn by default, where the result does not choose


@dataclass
class Outcome:
    """The numbers and curves of one circuit, the names of the `main` numbers, and what was said of them."""

    numbers: Numbers = field(default_factory=dict)
    main: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[Caught] = field(default_factory=list)

    @classmethod
    def of(cls, result: Result, warned: bool = False) -> "Outcome":
        """Return a result's outcome. If its measurement alone `warned` of its notes, they are warnings here too."""
        notes = list(result.notes)
        warnings = [Caught.of(EstimateWarning, note) for note in notes] if warned else []
        return cls.of_numbers(result._numbers(), result._MAIN, notes, warnings)

    @classmethod
    def of_numbers(cls, numbers: Numbers, main: Sequence[str], notes: list[str], warnings: list[Caught]) -> "Outcome":
        """Return the outcome of declared numbers. The `main` ones are given by name or by their interval's stem."""
        chosen = [name for wanted in main for name, each in numbers.items() if wanted in (name, each.stem)]
        first = [name for name, each in numbers.items() if not each.along][:MOST_MAIN]
        return cls(numbers, chosen or first, notes, warnings)

    def number(self, name: str) -> Number:
        """Return the number that a search was asked to go by."""
        single = single_numbers(self.numbers)
        if name in single:
            return single[name]
        if name in self.numbers:
            raise InputError(f"{name} is a curve, not one number. Choose from: {', '.join(single)}.")
        raise unknown("result", name, single)

    def plain(self) -> dict[str, Any]:
        """Return the outcome as data for JSON."""
        numbers = {name: [_plain(part) for part in number] for name, number in self.numbers.items()}
        return vars(self) | {"numbers": numbers}

    @classmethod
    def from_plain(cls, data: dict[str, Any]) -> "Outcome":
        """Read what `plain` returned."""
        numbers = {}
        for name, (value, unit, meaning, low, high, along, stem) in data["numbers"].items():
            numbers[name] = Number(value, unit, meaning, low, high, tuple(along), stem)
        return cls(numbers, data["main"], data["notes"], [Caught(*each) for each in data["warnings"]])


def _plain(part: Any) -> Any:
    """Return NumPy's arrays and numbers as Python's lists and numbers."""
    return part.tolist() if isinstance(part, np.ndarray | np.generic) else part


def averaged(repeats: Sequence[Outcome]) -> Outcome:
    """Return the mean of independent repeats, with the 95% interval that their scatter gives by Student's t."""
    first = repeats[0]
    notes = list(dict.fromkeys(note for each in repeats for note in each.notes))
    warnings = list(dict.fromkeys(warning for each in repeats for warning in each.warnings))
    names = list(dict.fromkeys(name for each in repeats for name in each.numbers))
    unlike = [name for name in names if not are_alike(name, repeats)]
    if unlike:
        notes.append(f"left out, since they differ in kind or length between repeats: {', '.join(unlike)}")

    numbers = {}
    for name in (name for name in names if name not in unlike):
        number = first.numbers[name]
        if number.along == (name,):
            numbers[name] = number
            continue
        each_repeat = [each.numbers[name] for each in repeats]
        values = np.array([each.value if each.along else each.value_or_zero for each in each_repeat], float)
        numbers[name] = _with_mean_of(number, values)
        if not number.along and 0 < np.isnan(values).sum() < len(values):
            notes.append(f"{name} has no value in {np.isnan(values).sum()} of {len(values)} repeats")
    return Outcome(numbers, [name for name in first.main if name in numbers], notes, warnings)


def _with_mean_of(number: Number, values: np.ndarray) -> Number:
    """Return the number with the mean of these values over their first axis, and its 95% interval."""
    count = len(values)
    with np.errstate(invalid="ignore"):
        mean = values.mean(axis=0)
        half_width = stdtrit(count - 1, 0.975) * values.std(axis=0, ddof=1) / np.sqrt(count)
    return number._replace(value=mean, low=mean - half_width, high=mean + half_width)


def are_alike(name: str, repeats: Sequence[Outcome]) -> bool:
    """Return whether every repeat has this number, with one unit and shape, and the same abscissa if a curve."""
    if any(name not in each.numbers for each in repeats):
        return False
    found = [each.numbers[name] for each in repeats]
    if len({(each.unit, each.along, np.shape(each.value)) for each in found}) > 1:
        return False
    for dimension in found[0].along:
        coordinates = [each.numbers[dimension].value for each in repeats if dimension in each.numbers]
        if not all(np.array_equal(each, coordinates[0]) for each in coordinates):
            return False
    return True
