"""Finding the data among a file's named arrays, within its structs and cell arrays."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError
from .contents import Array, MatlabGrid, Unreadable, Variables, listed, warn
from .names import Role, role_of, unit_of
from .scalings import times_of
from .table import DataTable, check_cells

Flat = dict[str, Any]  # arrays, text and unreadable things, under the names that MATLAB would give them

OVER_TWO_DIMENSIONS = range(3, 33)

_FIELD_OR_INDEX = re.compile(r"\.?([^.(){}]+)|[({]([\d:, ]+)[)}]")
_MOST_COLUMNS = 100_000
_MOST_GAPS = 5_000_000  # a table keeps a note of each cell that holds no number


class Texts(NamedTuple):
    """The text in a field that differs between the elements of a struct array."""

    values: list[str]


def flatten(node: Any, name: str = "", elements: list[str] | None = None) -> Flat:
    """Return everything within `node`. Like elements of a cell or struct array become the rows of one array.

    `elements` are the names of a list's elements, where those do not follow from `name`.
    """
    if isinstance(node, dict):
        return _merged([flatten(each, f"{name}.{key}" if name else key) for key, each in node.items()])
    if isinstance(node, MatlabGrid):
        return _flatten_grid(node, name)
    if isinstance(node, list):
        return _flatten_list(node, name, elements)
    if node is None:
        return {}
    if isinstance(node, Array) and (node.values.dtype.kind not in "iuf" or not node.values.size):
        return {}
    return {name: node}


def _merged(parts: list[Flat]) -> Flat:
    return {key: each for part in parts for key, each in part.items()}


def _flatten_grid(grid: MatlabGrid, name: str) -> Flat:
    """Flatten each row of a cell or struct array by itself, since the rows may be different conditions."""
    parts = []
    for row, elements in enumerate(grid.elements, 1):
        index = f"{row},:"
        holds_structs = isinstance(elements.flat[0], dict)  # MATLAB indexes structs with (), and cells with {}
        row_name = f"{name}({index})" if holds_structs else f"{name}{{{index}}}"
        names = [row_name.replace(index, f"{row},{column}") for column in range(1, elements.size + 1)]
        parts.append(flatten(list(elements.ravel("F")), row_name, names))
    return _merged(parts)


def _flatten_list(node: list[Any], name: str, elements: list[str] | None) -> Flat:
    """Flatten a list: structs field by field, like vectors into one matrix, and anything else one by one."""
    if not node:
        return {}
    if len(node) == 1:
        return flatten(node[0], name)
    if all(isinstance(each, dict) and each.keys() == node[0].keys() for each in node):
        elements = elements or [f"{name}({number})" for number in range(1, len(node) + 1)]
        fields = [
            flatten([each[key] for each in node], f"{name}.{key}", [f"{element}.{key}" for element in elements])
            for key in node[0]
        ]
        return _merged(fields)
    if all(isinstance(each, str) for each in node):
        return {name: node[0] if len(set(node)) == 1 else Texts(node)}
    if all(isinstance(each, Array) for each in node) and _alike(node):
        return flatten(Array(np.array([each.values for each in node]), in_rows=True), name)
    elements = elements or [f"{name}{{{number}}}" for number in range(1, len(node) + 1)]
    return _merged([flatten(each, element) for each, element in zip(node, elements, strict=True)])


def _alike(arrays: list[Array]) -> bool:
    """Return whether arrays are numbers or vectors of one length, which can be stacked."""
    return arrays[0].values.ndim < 2 and len({each.values.shape for each in arrays}) == 1


def arrays_in(flat: Flat, *dimensions: int) -> dict[str, Array]:
    """Return the arrays that have one of these numbers of dimensions."""
    return {name: each for name, each in flat.items() if isinstance(each, Array) and each.values.ndim in dimensions}


def parent_of(name: str) -> str:
    """Return the name of the struct or folder that holds a variable, or "" if none does."""
    return name.rpartition(".")[0]


def leaf_of(name: str) -> str:
    """Return a variable's own name, without its parents or an index."""
    return re.sub(r"[({][\d:, ]+[)}]$", "", name.rpartition(".")[2])


def no_choice(path: str, flat: Flat, wanted: str) -> InputError:
    """Return the error for a file in which nothing fits, or more than one thing does."""
    arrays = arrays_in(flat, 1, 2, *OVER_TWO_DIMENSIONS)
    found = [f"{name[:80] or 'an array'} of shape {each.values.shape}" for name, each in arrays.items()]
    found += dict.fromkeys(each.what for each in flat.values() if isinstance(each, Unreadable))
    if not found:
        return InputError(f"{path} holds no array of real numbers. Is it the right file?")
    if not arrays:
        return InputError(f"{path} holds only {listed(found)}.")
    if "" in arrays:
        return InputError(f"{path} holds {listed(found)}. Save {wanted}.")
    return InputError(f"{path} holds {listed(found)}. Name {wanted} with --variable{_example_of_index(arrays)}.")


def _example_of_index(arrays: dict[str, Array]) -> str:
    """Return an example of an index, if the user will need one."""
    for name, each in arrays.items():
        if each.values.ndim == 3:
            index = "(:,:,1)" if each.scaling is None else "(1,:,:)"
            return f", as in '{name[:60]}{index}'"
        if row := re.search(r"(?<=[({])\d+,:", name):
            column = name.replace(row[0], ":,1")
            everything = name.replace(row[0], ":")
            return f": a row as in '{name}', a column as in '{column}', or all as in '{everything}'"
    return ""


def select(path: str, variables: Variables, variable: str | None) -> Flat:
    """Return the part of a file that a name such as `data`, `cell(2).sweeps`, `trials{3}` or `d(:,1,:)` picks out."""
    if variable is None:
        return flatten(variables.tree)
    if variable in variables.tree:
        return flatten(variables.tree[variable], variable)
    if (node := _node_named(path, variables, variable)) is not None:
        return flatten(node, variable)
    flat = flatten(variables.tree)
    matches = [variable] if variable in flat else [name for name in flat if name.endswith(f".{variable}")]
    if len(matches) == 1:
        return {matches[0]: flat[matches[0]]}
    if matches:
        raise no_choice(path, {name: flat[name] for name in matches}, "one")
    raise no_choice(f"{path} has no variable {variable[:60]!r}. It", flat, "one")


def surroundings(path: str, variables: Variables, variable: str | None) -> Flat:
    """Return the rest of the file around a chosen part, with the fields of the struct that holds it as its own."""
    if variable is None:
        return {}
    parent = parent_of(variable)
    return flatten(variables.tree) | flatten(_node_named(path, variables, parent), parent)


def _node_named(path: str, variables: Variables, name: str) -> Any:
    """Return the part of a file that a name such as `cell(2).sweeps` leads to, or None if it leads nowhere."""
    node: Any = variables.tree
    try:
        for key, index in _FIELD_OR_INDEX.findall(name):
            node = _field(node, key) if key else _element(f"{path}, {name[:60]}", node, index)
    except InputError:
        raise
    except (KeyError, IndexError, TypeError, ValueError):
        return None
    return None if node is variables.tree else node


def _field(node: Any, key: str) -> Any:
    """Return a field of a struct, or that field of every element of a struct array."""
    if isinstance(node, MatlabGrid):
        fields = (_field(each, key) for each in node.elements.flat)
        return MatlabGrid(np.fromiter(fields, object, node.elements.size).reshape(node.elements.shape))
    if isinstance(node, list):
        return [_field(each, key) for each in node]
    return node[key]


def _element(source: str, node: Any, index: str) -> Any:
    """Return what an index picks out. It counts from 1, as in MATLAB."""
    positions = [slice(None) if each.strip() == ":" else int(each) - 1 for each in index.split(",")]
    if -1 in positions:
        raise IndexError
    if isinstance(node, Array):
        return _part_of_array(source, node, positions)
    if isinstance(node, MatlabGrid):
        return _part_of_grid(node, positions)
    (position,) = positions
    elements = node if isinstance(node, list) else [node]
    return elements[position]


def _part_of_array(source: str, array: Array, positions: list[Any]) -> Array:
    if len(positions) != array.values.ndim:
        raise IndexError
    if array.scaling is not None and len(positions) > 1 and positions[-1] != slice(None):
        shape = array.values.shape
        raise InputError(f"{source} is one moment of an array of shape {shape}, whose last axis is time. End with :).")
    return array._replace(values=np.asarray(array.values[tuple(positions)]))


def _part_of_grid(grid: MatlabGrid, positions: list[Any]) -> Any:
    elements = grid.elements
    if len(positions) < elements.ndim:  # the last index runs through all of the axes that are left
        elements = elements.reshape((*elements.shape[: len(positions) - 1], -1), order="F")
    part = elements[tuple(positions)]
    if not isinstance(part, np.ndarray):
        return part
    return list(part) if part.ndim == 1 else MatlabGrid(part)


def table_of_columns(path: str, names: Sequence[str], columns: Sequence[np.ndarray] | np.ndarray) -> DataTable:
    """Return arrays as the columns of a table, unless they would take too much memory."""
    if len(columns) > _MOST_COLUMNS:
        raise InputError(f"{path} has more than {_MOST_COLUMNS:,} columns. Save it with a column for each measure.")
    check_cells(path, max(map(len, columns)) * len(columns))
    if sum(len(column) - np.count_nonzero(np.isfinite(column)) for column in columns) > _MOST_GAPS:
        raise InputError(f"{path} has over {_MOST_GAPS:,} values that are not finite. Save only the recorded ones.")
    return DataTable.of_columns(path, names, columns)


def table_of_vectors(path: str, vectors: dict[str, Array]) -> DataTable:
    """Return named vectors as the columns of a table."""
    names = [name_with_unit(name, each) for name, each in vectors.items()]
    return table_of_columns(path, names, [each.values for each in vectors.values()])


def name_with_unit(name: str, array: Array) -> str:
    """Return a variable's own name as the heading of a column."""
    if array.unit:
        return f"{leaf_of(name)} ({array.unit})"
    return leaf_of(name)


def table_of_variables(path: str, variables: Variables, variable: str | None, sweeps: bool) -> DataTable:
    """Return a matrix, or the vectors that lie side by side, as columns. Waves bring their times, or need `sweeps`."""
    arrays = _one_table(path, select(path, variables, variable))
    name, first = next(iter(arrays.items()))
    if first.values.ndim == 1:
        table = table_of_vectors(f"{path}, {variable}" if variable else path, arrays)
    else:
        table = _table_of_matrix(f"{path}, {name}" if name else path, name, first, sweeps)
    holds_amplitudes = not sweeps and first.values.ndim == 1 and role_of(leaf_of(name)) is Role.PEAK
    if first.scaling is None or holds_amplitudes:
        return table
    if not sweeps:
        raise InputError(f"{path} holds sweeps. Measure their amplitudes, and give a table of those.")
    if len({each.scaling for each in arrays.values()}) > 1:
        warn(path, f"its waves differ in their times, and all are given those of {name}. Choose one with --variable.")
    times, time_name = times_of(table.path, first.scaling, len(table.values))
    return table_of_columns(table.path, [time_name, *table.names], [times, *table.values.T])


def _one_table(path: str, flat: Flat) -> dict[str, Array]:
    """Return the one matrix or set of vectors, or else the only one that is named as amplitudes."""
    tables: dict[tuple[str, int], dict[str, Array]] = defaultdict(dict)
    for name, each in arrays_in(flat, 1, 2).items():
        # A matrix is a table by itself, and the vectors within one struct make a table together.
        owner = name if each.values.ndim == 2 else parent_of(name)
        tables[owner, each.values.ndim][name] = each
    fitting = list(tables.values())
    if len(fitting) > 1:
        fitting = [each for each in fitting if any(role_of(leaf_of(name)) is Role.PEAK for name in each)]
    if len(fitting) != 1:
        raise no_choice(path, flat, "one table")
    chosen = fitting[0]
    if len(chosen) > 1 and any("{" in name for name in chosen):
        raise no_choice(path, flat, "one table")
    if len(tables) > 1 or arrays_in(flat, *OVER_TWO_DIMENSIONS):
        warn(path, f"only {listed(chosen, most=6)} is read. Choose another with --variable.")
    return chosen


def _table_of_matrix(source: str, name: str, array: Array, sweeps: bool) -> DataTable:
    """Return a matrix as a table. One or two long rows become its columns, as do rows of `sweeps`."""
    has_few_long_rows = len(array.values) <= 2 < array.values.shape[1]
    rows_become_columns = sweeps if array.in_rows else has_few_long_rows
    columns = array.values if rows_become_columns else array.values.T
    check_cells(source, columns.size)  # before a name is made for each column
    unit = array.unit or unit_of(leaf_of(name))
    return table_of_columns(source, [f"({unit})" if unit else ""] * len(columns), columns)
