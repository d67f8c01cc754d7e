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
from ..parts.part import KINDS
from ..units import brian2
from .own import Equations, Held

_TEXTS = ("equations", "replaces", "population", "on_event")
_MAPS = ("scales", "shifts", "conflicts")
_MALFORMED = (AttributeError, KeyError, TypeError, ValueError, AssertionError)


def equations_data(own: Equations) -> dict[str, Any]:
    """The table `[equations.STAGE]`."""

    def numbers(held: tuple[Held, ...]) -> dict[str, Any]:
        return {name: {"si": np.array(value).tolist(), "powers": list(powers)} for name, value, powers in held}

    def column(values: Any) -> dict[str, Any]:
        return {"si": np.asarray(values).tolist(), "powers": list(map(float, values.dim._dims))}

    tables = {name: {"x": column(table.x), "y": column(table.y)} for name, table in own.tables}
    optional = {"tables": tables, "start": numbers(own.start)}
    return {"text": own.text, "constants": numbers(own.constants)} | {k: v for k, v in optional.items() if v}


def read_equations(data: Any, trusted: bool) -> list[Equations]:
    """The tables under `equations`."""
    try:
        callable_names = tuple(name for each in data.values() for name in each.get("tables", {}))
        return [_stage(stage, each, None if trusted else callable_names) for stage, each in data.items()]
    except InputError:
        raise
    except _MALFORMED:
        raise InputError("the equations table is malformed. Write it with Circuit.save.") from None


def _stage(stage: str, data: dict[str, Any], callable_names: tuple[str, ...] | None) -> Equations:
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
    """SI numbers with the powers of their unit, or as a person writes them: plain numbers, or text with a unit."""
    if isinstance(data, dict):
        return brian2.Quantity(np.array(data["si"], float), dim=from_powers(data["powers"]), force_quantity=True)
    first = data[0] if isinstance(data, list) else data
    about = parameter(first if isinstance(first, str) else 0.0, low=-np.inf).metadata["parameter"]
    return about.check(data, "a constant")


def definition(kind: type[Part]) -> dict[str, Any]:
    """The table `[definitions.SLOT]` of a user's part. One that has methods of its own can only be named."""
    base = LaterCell if issubclass(kind, LaterCell) else Part
    own = [each for each in kind.__mro__ if each not in base.__mro__]
    has_code = any(
        hasattr(base, n) and (callable(v) or isinstance(v, property))
        for c in own
        for n, v in vars(c).items()
        if not n.startswith("__")
    )
    data: dict[str, Any] = {"name": kind.__name__, "references": list(kind.references)}
    data |= {name: getattr(kind, name) for name in _TEXTS} | {name: dict(getattr(kind, name)) for name in _MAPS}
    data |= {"source": kind.source, "spiking": kind.spiking} if issubclass(kind, LaterCell) else {}
    data["start"] = {name: np.asarray(value, float).tolist() for name, value in kind.start.items()}
    added = {name: about for name, about in kind.parameters().items() if base.parameters().get(name) != about}
    if has_code or any(about.form or about.default is None for about in added.values()):
        return data | {"in_python": True}
    return data | {
        "parameters": {n: {k: v for k, v in asdict(about).items() if k != "form"} for n, about in added.items()}
    }


def read_definition(slot: str, data: Any, trusted: bool) -> type[Part]:
    """The class that the user has defined, if it is this one, and otherwise one made from the data."""
    if not isinstance(data, dict):
        raise InputError("the definitions table is malformed. Write it with Circuit.save.")
    if slot in KINDS and definition(KINDS[slot]) == data:
        return KINDS[slot]
    if data.get("in_python"):
        raise InputError(f"the part {slot:.40} has Python code. Define its class as it was saved, and then load this.")
    try:
        return _made(slot, json.dumps(data), trusted)
    except InputError as error:
        raise InputError(f"definitions.{slot:.40}: {error}") from None
    except _MALFORMED:
        raise InputError("the definitions table is malformed. Write it with Circuit.save.") from None


@lru_cache(maxsize=64)
def _made(slot: str, text: str, trusted: bool) -> type[Part]:
    data, callable_names = json.loads(text), None if trusted else ()
    body: dict[str, Any] = {name: str(data.get(name, "")) for name in _TEXTS}
    body |= {name: {checked_name(k): str(v) for k, v in data.get(name, {}).items()} for name in _MAPS}
    body["start"] = {name: np.array(value, float) for name, value in data.get("start", {}).items()}
    body["references"] = tuple(map(str, data.get("references", ())))
    body |= {"source": checked_name(data["source"]), "spiking": bool(data.get("spiking"))} if "source" in data else {}
    parse(body["equations"], callable_names)
    parse_statements(body["on_event"], callable_names)
    for expression in (*body["scales"].values(), *body["shifts"].values()):
        checked_expression(expression, callable_names)
    for name, about in data.get("parameters", {}).items():
        if checked_name(name) in body or "form" in about:
            raise InputError(f"{name} cannot be a parameter. Give it another name.")
        body[name] = parameter(**about)
    kind: Any = type(checked_name(data.get("name", slot)), (LaterCell if "source" in data else Part,), body)
    kind.slot = slot  # set afterwards, so that reading a file gives no name a new meaning
    kind._check_definition()
    return kind
