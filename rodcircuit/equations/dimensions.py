"""Checking the names and units of an equation, with Brian2's own rules."""

import ast
from collections.abc import Mapping
from typing import Any

from ..errors import InputError, unknown
from ..units import brian2
from .expressions import called, names, powers, tree
from .functions import FUNCTIONS, NAMED, is_noise
from .grammar import Equation, unit_dimensions
from .pieces import cut
from .slips import fix_for_function
from .table import Table

DIMENSIONLESS = brian2.units.fundamentalunits.DIMENSIONLESS
_SPECIAL = {"t": "second", "dt": "second", "t_in_timesteps": "1", "i": "1", "N": "1"}
_USUAL = ("volt", "amp", "second", "hertz", "siemens", "farad", "ohm", "metre", "mmolar")
_SHOWN = {"1": "", "volt": "mV", "amp": "pA", "second": "ms", "hertz": "Hz", "siemens": "pS", "metre": "um"}
_BASES = ("metre", "kilogram", "second", "amp", "kelvin", "mole", "candle")

# What a name stands for: a table, or its unit and, if it is one constant number, that number.
Meanings = Mapping[str, Table | tuple[str, float | None]]


def unit_of(dimensions: Any) -> str:
    """Return the unit that an equation gives for these Brian2 dimensions: a usual one, or a product of base units."""
    for unit in ("1", *_USUAL):
        if unit_dimensions(unit) is dimensions:
            return unit
    exponents = zip(_BASES, dimensions._dims, strict=True)
    return "*".join(f"{base}**{exponent:g}" for base, exponent in exponents if exponent)


def shown_unit(dimensions: Any) -> str:
    """Return the unit in which values of these dimensions are shown: the field's usual one, or else SI."""
    unit = unit_of(dimensions)
    return _SHOWN.get(unit, unit)


def from_powers(powers: Any) -> Any:
    """Return the Brian2 dimensions that have these powers of the seven SI base units."""
    return brian2.units.fundamentalunits.get_or_create_dimension([float(each) for each in powers])


def check(equation: Equation, meanings: Meanings) -> None:
    """Refuse an equation that has an unknown name, or units that do not fit."""
    if not equation.expression:
        return
    if equation.unit == "boolean" and equation.kind == "expression" and not _is_boolean(equation.expression, meanings):
        raise InputError(f"{equation.name} is a boolean, but its right side is a number. Compare it, as in x > 0.")
    wanted = unit_dimensions(equation.unit) / (brian2.second.dim if equation.kind == "differential" else DIMENSIONLESS)
    found = dimensions(equation.expression, meanings, equation.name)
    if found is not wanted:
        left = f"d{equation.name}/dt" if equation.kind == "differential" else equation.name
        fix = "Divide it by a time constant" if found / wanted is brian2.second.dim else "Check its constants' units"
        raise InputError(
            f"{left} has the unit {_unit_in_message(wanted)}, but its right side has {_unit_in_message(found)}. {fix}."
        )


def dimensions(expression: str, meanings: Meanings, owner: str) -> Any:
    """Return the Brian2 dimensions of an expression. `owner` is the variable that an error message names."""
    variables = {name: _checked_variable(name, expression, meanings, owner) for name in sorted(names(expression))}
    dimensions_of = brian2.parsing.expressions.parse_expression_dimensions
    shortened = cut(expression, variables, {})
    try:
        for name, piece in shortened.pieces.items():
            variables[name] = brian2.core.variables.Variable(name, dimensions_of(piece, variables))
        return dimensions_of(shortened.expression, variables)
    except (brian2.DimensionMismatchError, SyntaxError, ArithmeticError, TypeError, ValueError) as error:
        cause = error.msg if isinstance(error, SyntaxError) else error
        raise InputError(f"the equation for {owner} has a wrong unit or argument. {str(cause)[:300]}") from None


def _checked_variable(name: str, expression: str, meanings: Meanings, owner: str) -> Any:
    """Return Brian2's object for a name in an expression. Refuse an unknown name, and a call of a value."""
    is_called = name in called(expression)
    is_known = name in meanings or name in FUNCTIONS or name in NAMED or name in _SPECIAL or is_noise(name)
    if not is_known:
        if is_called and (fix := fix_for_function(name)):
            raise InputError(f"in the equation for {owner}: Brian2 has no function {name}. {fix}")
        fix = "Give it as a constant, or define it."
        raise InputError(f"in the equation for {owner}: {unknown('name', name, [*meanings, *FUNCTIONS], fix)}")
    variable = _variable(name, meanings)
    if is_called and not isinstance(variable, brian2.Function):
        kind = "constant" if isinstance(variable, brian2.core.variables.Constant) else "value"
        raise InputError(
            f"in the equation for {owner}: {name} is a {kind}, and no function. "
            f"Write the product with *, as in {name}*(1 - x)."
        )
    return variable


def powers_of_units(expression: str, meanings: Meanings) -> set[str]:
    """Return the constants that are exponents of a quantity with a unit. Brian2 must have those as fixed numbers."""
    found: set[str] = set()
    for base, exponent in powers(expression):
        in_exponent = names(exponent) & meanings.keys()
        if in_exponent and dimensions(base, meanings, "a power") is not DIMENSIONLESS:
            found |= in_exponent
    return found


def _is_boolean(expression: str, meanings: Meanings) -> bool:
    """Return whether an expression can only be true or false."""
    match tree(expression):
        case ast.Compare() | ast.BoolOp() | ast.UnaryOp(ast.Not()) | ast.Constant(0 | 1):
            return True
        case ast.Name(name):
            return meanings.get(name) == ("boolean", None)
    return False


def _variable(name: str, meanings: Meanings) -> Any:
    """Return the function, constant or variable that stands for a name in Brian2's check of units."""
    kinds = brian2.core.variables
    meaning = meanings.get(name)
    if isinstance(meaning, Table):
        x, y = (brian2.get_unit(each.dim) for each in (meaning.x, meaning.y))
        return brian2.Function(None, arg_units=[x], return_unit=y)
    if meaning is None and name in FUNCTIONS:
        return brian2.DEFAULT_FUNCTIONS.get(name) or brian2.Function(None, arg_units=[1], return_unit=1)
    if meaning is None and name in NAMED:
        return kinds.Constant(name, NAMED[name], brian2.get_dimensions(brian2.DEFAULT_UNITS.get(name, 1)))
    unit, value = meaning or (_SPECIAL.get(name, "second**-0.5"), None)
    if value is not None:
        return kinds.Constant(name, float(value), unit_dimensions(unit))
    return kinds.Variable(name, unit_dimensions(unit), dtype=bool if unit == "boolean" else float)


def _unit_in_message(dimensions: Any) -> str:
    """Return the unit of these dimensions as an error message writes it."""
    return unit_of(dimensions).replace("second**-1", "1/second")
