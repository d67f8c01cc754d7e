"""Finding the data among a file's named arrays, within its structs and cell arrays."""

import re
import warnings
from collections import defaultdict
from typing import Any

import numpy as np

from ..errors import InputError, ReadingWarning
from .contents import Array, Unreadable, Variables
from .names import Role, role_of, unit_of
from .table import Table

Flat = dict[str, Any]  # arrays, text and unreadable things, under the names that MATLAB would give them

_STEP = re.compile(r"\.?([^.(){}]+)|[({]([\d:, ]+)[)}]")


def flatten(node: Any, name: str = "", elements: list[str] | None = None) -> Flat:
    """Everything within `node`. Like elements of a cell or struct array become the rows of one array."""
    if isinstance(node, dict):
        parts = [flatten(each, f"{name}.{key}" if name else key) for key, each in node.items()]
    elif not isinstance(node, list):
        empty = isinstance(node, Array) and (node.values.dtype.kind not in "iuf" or not node.values.size)
        return {} if empty or node is None else {name: node}
    elif len(node) == 1:
        return flatten(node[0], name)
    elif node and all(isinstance(each, dict) and each.keys() == node[0].keys() for each in node):
        elements = elements or [f"{name}({at})" for at in range(1, len(node) + 1)]
        parts = [
            flatten([each[key] for each in node], f"{name}.{key}", [f"{e}.{key}" for e in elements]) for key in node[0]
        ]
    elif node and all(isinstance(each, str) for each in node):
        return {name: node[0]} if len(set(node)) == 1 else {}
    elif node and all(isinstance(each, Array) for each in node) and _alike(node):
        return flatten(Array(np.array([each.values for each in node]), in_rows=True), name)
    else:
        elements = elements or [f"{name}{{{at}}}" for at in range(1, len(node) + 1)]
        parts = [flatten(each, element) for each, element in zip(node, elements, strict=True)]
    return {key: each for part in parts for key, each in part.items()}


def _alike(arrays: list[Array]) -> bool:
    return arrays[0].values.ndim < 2 and len({each.values.shape for each in arrays}) == 1


def arrays_in(flat: Flat, *dimensions: int) -> dict[str, Array]:
    return {name: each for name, each in flat.items() if isinstance(each, Array) and each.values.ndim in dimensions}


def parent_of(name: str) -> str:
    return name.rpartition(".")[0]


def leaf_of(name: str) -> str:
    return re.sub(r"[({][\d:, ]+[)}]$", "", name.rpartition(".")[2])


def no_choice(path: str, flat: Flat, wanted: str) -> InputError:
    """The error for a file in which nothing fits, or more than one thing does."""
    arrays = arrays_in(flat, *range(1, 33))
    found = [f"{name[:60] or 'an array'} of shape {each.values.shape}" for name, each in arrays.items()]
    found += dict.fromkeys(each.what for each in flat.values() if isinstance(each, Unreadable))
    listed = ", ".join(found[:12]) + f" and {len(found) - 12} more" * (len(found) > 12)
    if not found:
        return InputError(f"{path} holds no array of real numbers. Is it the right file?")
    if not arrays:
        return InputError(f"{path} holds only {listed}.")
    if "" in arrays:
        return InputError(f"{path} holds {listed}. Save {wanted}.")
    deep = next((f", as in '{name[:60]}(:,:,1)'" for name, each in arrays.items() if each.values.ndim == 3), "")
    return InputError(f"{path} holds {listed}. Name {wanted} with --variable{deep}.")


def select(path: str, variables: Variables, variable: str | None) -> Flat:
    """The part of a file that a name such as `data`, `cell(2).sweeps`, `trials{3}` or `d(:,1,:)` picks out."""
    if variable is None:
        return flatten(variables.tree)
    if variable in variables.tree:
        return flatten(variables.tree[variable], variable)
    if (node := _at(variables, variable)) is not None:
        return flatten(node, variable)
    flat = flatten(variables.tree)
    if len(ends := [name for name in flat if name.endswith(f".{variable}")]) == 1:
        return {ends[0]: flat[ends[0]]}
    raise no_choice(f"{path} has no variable {variable[:60]!r}. It", flat, "one")


def surroundings(variables: Variables, variable: str | None) -> Flat:
    """The rest of the file around a chosen part, with the fields of the struct that holds it under their own names."""
    if variable is None:
        return {}
    return flatten(variables.tree) | flatten(_at(variables, parent_of(variable)), parent_of(variable))


def _at(variables: Variables, name: str) -> Any:
    node: Any = variables.tree
    try:
        for key, index in _STEP.findall(name):
            node = _field(node, key) if key else _element(node, index)
    except (KeyError, IndexError, TypeError, ValueError):
        return None
    return None if node is variables.tree else node


def _field(node: Any, key: str) -> Any:
    return [_field(each, key) for each in node] if isinstance(node, list) else node[key]


def _element(node: Any, index: str) -> Any:
    places = [slice(None) if each.strip() == ":" else int(each) - 1 for each in index.split(",")]
    if -1 in places or (isinstance(node, Array) and len(places) != node.values.ndim):
        raise IndexError
    if isinstance(node, Array):
        return node._replace(values=np.asarray(node.values[tuple(places)]))
    (place,) = places
    return (node if isinstance(node, list) else [node])[place]


def table_of_vectors(path: str, vectors: dict[str, Array]) -> Table:
    names = [leaf_of(name) + f" ({each.unit})" * bool(each.unit) for name, each in vectors.items()]
    return Table.of_columns(path, names, [each.values for each in vectors.values()])


def table_of_variables(path: str, variables: Variables, variable: str | None, sweeps: bool) -> Table:
    """A matrix, or the vectors that lie side by side, as columns. Waves bring their times, or need `sweeps`."""
    flat = select(path, variables, variable)
    tables: dict[tuple[str, int], dict[str, Array]] = defaultdict(dict)
    for name, each in arrays_in(flat, 1, 2).items():
        tables[name if each.values.ndim == 2 else parent_of(name), each.values.ndim][name] = each
    fitting = list(tables.values())
    if len(fitting) > 1:
        fitting = [each for each in fitting if any(role_of(leaf_of(name)) is Role.PEAK for name in each)]
    if len(fitting) != 1 or any("{" in name for name in fitting[0] if len(fitting[0]) > 1):
        raise no_choice(path, flat, "one table")
    name, first = next(iter(fitting[0].items()))
    if len(tables) > 1:
        read = ", ".join(list(fitting[0])[:6])
        warnings.warn(f"{path}: only {read} is read. Choose another with --variable.", ReadingWarning, stacklevel=2)
    if first.values.ndim == 1:
        table = table_of_vectors(f"{path}, {variable}" if variable else path, fitting[0])
    else:
        lying = first.in_rows or len(first.values) <= 2 < first.values.shape[1]
        columns = first.values if lying and (sweeps or not first.in_rows) else first.values.T
        unit = first.unit or unit_of(leaf_of(name))
        table = Table.of_columns(f"{path}, {name}" if name else path, [unit and f"({unit})"] * len(columns), columns)
    if first.scaling is None or (not sweeps and first.values.ndim == 1 and role_of(leaf_of(name)) is Role.PEAK):
        return table
    if not sweeps:
        raise InputError(f"{path} holds sweeps. Measure their amplitudes, and give a table of those.")
    times = first.scaling.start + first.scaling.step * np.arange(len(table.values))
    return Table.of_columns(table.path, [f"time ({first.scaling.unit})", *table.names], [times, *table.values.T])
