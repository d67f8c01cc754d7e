"""From each point's outcome to the labelled arrays of a sweep's result."""

import json
import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from ...circuit.names import describe
from ...measuring.outcome import Outcome
from ...results import Number
from ...results.encoding import encoded_arguments
from ...version import versions
from ..grid import CIRCUIT, Grid
from .design import FORMAT_VERSION, Design

NAMED_IN_FULL = ("number", "whole", "switch")  # the label of another kind of value, such as a shape, only names it

ByPoint = dict[int, Number]  # one number, at each point that has it


def dataset_of(design: Design, outcomes: Sequence[Outcome]) -> xr.Dataset:
    """Return the dataset, with a dimension for each axis and for whatever a curve lies along."""
    grid = design.grid
    dims = [axis.name for axis in grid.axes]
    coords: dict[str, Any] = {axis.name: (axis.name, list(axis.labels), _attrs(axis.unit)) for axis in grid.axes}
    coords |= {name: (CIRCUIT, labels) for name, labels in grid.by_circuit.items()}

    numbers, new_names = _by_name(outcomes)
    indices_by_dimension = {}  # for each dimension that has values: where each point's own lie among all points'
    dimensions = [name for name, by_point in numbers.items() if _first(by_point).along == (name,)]
    for name in dimensions:
        by_point = numbers.pop(name)
        values, indices_by_dimension[name] = _joined(by_point)
        coords[name] = xr.Variable(name, values, _attrs(_first(by_point).unit, _first(by_point).meaning))
    sizes = _sizes(numbers) | {name: len(coords[name]) for name in dimensions}

    columns: dict[str, Any] = {}
    curves: dict[str, Any] = {}
    for name, by_point in numbers.items():
        along = _first(by_point).along
        curve_shape = [sizes[each] for each in along]
        variables = curves if along else columns
        for column, (field, attrs) in _columns(name, by_point).items():
            values = _filled(by_point, field, (len(grid), *curve_shape), indices_by_dimension)
            variables[column] = ([*dims, *along], values.reshape(*grid.shape, *curve_shape), attrs)
    notes = np.array(["; ".join(each.notes) for each in outcomes], object).reshape(grid.shape)

    data = xr.Dataset(coords=coords).assign(columns | {"note": (dims, notes)} | curves)
    main = dict.fromkeys(new for each in outcomes for name in each.main for new in new_names[name])
    data.attrs = _record(design) | {"main": json.dumps(list(main))}
    return data


def _by_name(outcomes: Sequence[Outcome]) -> tuple[dict[str, ByPoint], dict[str, list[str]]]:
    """Gather each number from all points. One whose unit differs between points gets a name for each unit.

    That happens where one circuit is clamped and another is not. Also returns the names that each name became.
    """
    kinds: dict[str, dict[tuple[str, tuple[str, ...]], ByPoint]] = defaultdict(lambda: defaultdict(dict))
    for point, outcome in enumerate(outcomes):
        for name, number in outcome.numbers.items():
            kinds[name][number.unit, number.along][point] = number
    numbers = {}
    new_names = defaultdict(list)
    for name, by_kind in kinds.items():
        units_differ = len({unit for unit, _ in by_kind}) > 1
        dimensions_differ = len({along for _, along in by_kind}) > 1
        for (unit, along), by_point in by_kind.items():
            new_name = name
            if units_differ and unit:
                new_name += "_" + _as_suffix(unit)
            if dimensions_differ and along:
                new_name += "_by_" + "_".join(along)
            numbers[new_name] = by_point
            new_names[name].append(new_name)
            if new_name != name:
                by_point.update({point: number._replace(stem="") for point, number in by_point.items()})
    return numbers, new_names


def _as_suffix(unit: str) -> str:
    """Return a unit as the end of a column's name, such as "pa2_per_hz" for "pA²/Hz"."""
    return re.sub(r"\W", "", unit.lower().replace("²", "2").replace("/", "_per_"))


def _first(by_point: ByPoint) -> Number:
    """Return the number at the first point that has it."""
    return next(iter(by_point.values()))


def _joined(by_point: ByPoint) -> tuple[np.ndarray, dict[int, np.ndarray]]:
    """Return the values that a dimension has at any point, and where each point's own lie among them."""
    first = _first(by_point).value
    if all(np.array_equal(number.value, first) for number in by_point.values()):
        return np.array(first), {}
    union = np.unique(np.concatenate([number.value for number in by_point.values()]))
    return union, {point: np.searchsorted(union, number.value) for point, number in by_point.items()}


def _sizes(numbers: dict[str, ByPoint]) -> dict[str, int]:
    """Return the greatest length of each dimension. Shorter curves are padded with NaN."""
    sizes: dict[str, int] = {}
    for by_point in numbers.values():
        if not _first(by_point).along:
            continue
        for number in by_point.values():
            for dimension, size in zip(number.along, np.shape(number.value), strict=False):
                sizes[dimension] = max(size, sizes.get(dimension, 0))
    return sizes


def _columns(name: str, by_point: ByPoint) -> dict[str, tuple[str, dict[str, str]]]:
    """Return, for each column of a number, the field that fills it and its attributes."""
    first = _first(by_point)
    attrs = _attrs(first.unit, first.meaning)
    if all(number.low is None for number in by_point.values()):
        return {name: ("value", attrs)}
    stem = first.stem or name
    return {
        name: ("value", attrs | {"interval": stem}),
        f"{stem}_low": ("low", _attrs(first.unit, "lower end of its 95% interval")),
        f"{stem}_high": ("high", _attrs(first.unit, "upper end of its 95% interval")),
    }


def _filled(
    by_point: ByPoint, field: str, shape: tuple[int, ...], indices_by_dimension: dict[str, dict[int, np.ndarray]]
) -> np.ndarray:
    """Return one field of a number as [point, ...], with NaN where a point has none."""
    values = np.full(shape, np.nan)
    if len(shape) == 1:
        values[list(by_point)] = np.array([getattr(number, field) for number in by_point.values()], float)
        return values
    for point, number in by_point.items():
        curve = np.array(getattr(number, field), float)
        if curve.ndim == len(number.along) and curve.size:
            lengths = zip(number.along, curve.shape, strict=True)
            indices = [indices_by_dimension.get(name, {}).get(point, np.arange(length)) for name, length in lengths]
            values[point][np.ix_(*indices)] = curve
    return values


def _attrs(unit: str, meaning: str = "") -> dict[str, str]:
    """Return a variable's netCDF attributes, without those that would be empty."""
    return {name: text for name, text in (("long_name", meaning), ("units", unit)) if text}


def _record(design: Design) -> dict[str, Any]:
    """Return the attributes from which the sweep can be repeated."""
    circuits = {name: circuit.to_toml() for name, circuit in design.grid.circuits.items()}
    record: dict[str, Any] = {"format_version": FORMAT_VERSION}
    if "" in circuits:  # a lone circuit has no name
        record["circuit"] = circuits[""]
    else:
        record["circuits"] = json.dumps(circuits)
    return record | {
        "measurement": json.dumps(encoded_arguments(design.method.measurement)),
        "seed": design.seed,
        "settings": json.dumps(design.settings()),
        "versions": json.dumps(versions()),
        "references": json.dumps(list(design.survey.references)),
        **_unlabelled_values(design.grid),
    }


def _unlabelled_values(grid: Grid) -> dict[str, str]:
    """Return the values of each axis whose labels do not give them in full."""
    record = {}
    for axis in grid.swept:
        about = describe(axis.name, next(iter(grid.circuits.values())))
        if about.kind not in NAMED_IN_FULL:
            record[f"values of {axis.name}"] = json.dumps([about.written(each) for each in axis.values])
        if axis.long_labels:
            record[f"long labels of {axis.name}"] = json.dumps(axis.long_labels)
    return record
