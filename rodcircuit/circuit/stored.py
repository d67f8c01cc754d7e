"""A user's equations and parts as the plain data of a circuit file. What is read must pass the closed grammar."""

import json
from dataclasses import asdict
from functools import lru_cache
from typing import Any

import numpy as np

from ..equations import Table, parse, parse_statements
from ..equations.dimensions import from_powers
from ..equations.grammar import checked_expression, checked_name
from ..errors import InputError
from ..parts import LaterCell, Part, parameter
from ..parts.parameters import Parameter, parameter_from
from ..parts.part import KINDS
from ..units import brian2
from .own import Equations, NamedValue

# The attributes of a part that are text, and those that map names to text.
_TEXTS = ("equations", "replaces", "population", "on_event")
_MAPS = ("scales", "shifts", "conflicts")
_MALFORMED = (AttributeError, KeyError, TypeError, ValueError, AssertionError)


def equations_data(own: Equations) -> dict[str, Any]:
    """Return the table `[equations.STAGE]` for one stage's equations."""
    data: dict[str, Any] = {"text": own.text, "constants": _values_data(own.constants)}
    if own.tables:
        data["tables"] = {name: {"x": _column_data(table.x), "y": _column_data(table.y)} for name, table in own.tables}
    if own.start:
        data["start"] = _values_data(own.start)
    return data


def _values_data(values: tuple[NamedValue, ...]) -> dict[str, Any]:
    return {each.name: {"si": np.array(each.si).tolist(), "powers": list(each.powers)} for each in values}


def _column_data(column: brian2.Quantity) -> dict[str, Any]:
    return {"si": np.asarray(column).tolist(), "powers": list(map(float, column.dim._dims))}


def read_equations(data: Any, trusted: bool) -> list[Equations]:
    """Return the equations of each stage, from the tables under `equations`."""
    try:
        callable_names = tuple(name for each in data.values() for name in each.get("tables", {}))
        return [_read_stage(stage, each, None if trusted else callable_names) for stage, each in data.items()]
    except InputError:
        raise
    except _MALFORMED:
        raise InputError("the equations table is malformed. Write it with Circuit.save.") from None


def _read_stage(stage: str, data: dict[str, Any], callable_names: tuple[str, ...] | None) -> Equations:
    """Return one stage's equations. They may call the tables `callable_names`, or anything if that is None."""
    try:
        parse(data["text"], callable_names)
    except InputError as error:
        raise InputError(f"equations.{stage:.40}: {error}") from None
    given = {name: _quantity(each) for name, each in data.get("constants", {}).items()}
    given |= {name: Table(_quantity(each["x"]), _quantity(each["y"])) for name, each in data.get("tables", {}).items()}
    own = Equations.checked(stage, data["text"], given)
    for name, value in data.get("start", {}).items():
        if name not in {each.name for each in parse(own.text) if each.kind != "expression"}:
            raise InputError(f"equations.{stage} has no variable {name:.40} to start. Remove that value.")
        own = own.with_value(f"start.{name}", _quantity(value))
    return own


def _quantity(data: Any) -> Any:
    """Return a value that is stored as SI numbers with their unit's powers, as plain numbers, or as text."""
    if isinstance(data, dict):
        return brian2.Quantity(np.array(data["si"], float), dim=from_powers(data["powers"]), force_quantity=True)
    first = data[0] if isinstance(data, list) else data
    about = parameter_from(first if isinstance(first, str) else 0.0, low=-np.inf)  # text gives the unit
    return about.check(data, "a constant")


def definition(kind: type[Part]) -> dict[str, Any]:
    """Return the table `[definitions.SLOT]` for a user's part. One that needs Python is marked `in_python`."""
    base = LaterCell if issubclass(kind, LaterCell) else Part
    data: dict[str, Any] = {"name": kind.__name__, "references": list(kind.references)}
    data |= {name: getattr(kind, name) for name in _TEXTS}
    data |= {name: dict(getattr(kind, name)) for name in _MAPS}
    if issubclass(kind, LaterCell):
        data |= {"source": kind.source, "spiking": kind.spiking}
    data["start"] = {name: np.asarray(value, float).tolist() for name, value in kind.start.items()}

    added = {name: about for name, about in kind.parameters().items() if base.parameters().get(name) != about}
    toml_cannot_hold_one = any(about.form or about.default is None for about in added.values())
    if _overrides_a_method(kind, base) or toml_cannot_hold_one:
        data["in_python"] = True
    else:
        data["parameters"] = {name: _parameter_data(about) for name, about in added.items()}
    return data


def _overrides_a_method(kind: type[Part], base: type[Part]) -> bool:
    """Return whether a part, or a class between it and `base`, overrides a method or a property of `base`."""
    classes = [each for each in kind.__mro__ if each not in base.__mro__]
    for each in classes:
        for name, member in vars(each).items():
            is_code = callable(member) or isinstance(member, property)
            if is_code and hasattr(base, name) and not name.startswith("__"):
                return True
    return False


def _parameter_data(about: Parameter) -> dict[str, Any]:
    return {field: value for field, value in asdict(about).items() if field != "form"}


def read_definition(slot: str, data: Any, trusted: bool) -> type[Part]:
    """Return the class that the user has defined for a slot, if the data describe it, and else make one from them."""
    if not isinstance(data, dict):
        raise InputError("the definitions table is malformed. Write it with Circuit.save.")
    if slot in KINDS and definition(KINDS[slot]) == data:
        return KINDS[slot]
    if data.get("in_python"):
        raise InputError(f"the part {slot:.40} has Python code. Define its class as it was saved, and then load this.")
    try:
        return _class_from(slot, json.dumps(data), trusted)
    except InputError as error:
        raise InputError(f"definitions.{slot:.40}: {error}") from None
    except _MALFORMED:
        raise InputError("the definitions table is malformed. Write it with Circuit.save.") from None


@lru_cache(maxsize=64)
def _class_from(slot: str, definition_json: str, trusted: bool) -> type[Part]:
    """Make a part's class from its definition. That comes as JSON, so that equal definitions share one class."""
    data = json.loads(definition_json)
    body = _attributes_in(data)
    _check_grammar(body, callable_names=None if trusted else ())
    for name, about in data.get("parameters", {}).items():
        if checked_name(name) in body or "form" in about:
            raise InputError(f"{name} cannot be a parameter. Give it another name.")
        body[name] = parameter(**about)
    base = LaterCell if "source" in data else Part
    kind: Any = type(checked_name(data.get("name", slot)), (base,), body)
    kind.slot = slot  # set afterwards, so that reading a file gives no name a new meaning
    kind._check_definition()
    return kind


def _attributes_in(data: dict[str, Any]) -> dict[str, Any]:
    """Return the class attributes that a part's definition gives, apart from its slot and its parameters."""
    attributes: dict[str, Any] = {name: str(data.get(name, "")) for name in _TEXTS}
    for name in _MAPS:
        attributes[name] = {checked_name(key): str(text) for key, text in data.get(name, {}).items()}
    attributes["start"] = {name: np.array(value, float) for name, value in data.get("start", {}).items()}
    attributes["references"] = tuple(map(str, data.get("references", ())))
    if "source" in data:
        attributes["source"] = checked_name(data["source"])
        attributes["spiking"] = bool(data.get("spiking"))
    return attributes


def _check_grammar(attributes: dict[str, Any], callable_names: tuple[str, ...] | None) -> None:
    """Refuse a part whose equations, statements or expressions do not pass the grammar."""
    parse(attributes["equations"], callable_names)
    parse_statements(attributes["on_event"], callable_names)
    for expression in (*attributes["scales"].values(), *attributes["shifts"].values()):
        checked_expression(expression, callable_names)
