"""Units at the door: quantities, of Brian2 or another library, and typed text such as "0.25 mV" become SI numbers."""

import re
import signal
import sys
import threading
import unicodedata
import warnings
from collections.abc import Sequence
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .errors import InputError

# Brian2's import prints other libraries' deprecation warnings, installs a hook that asks users to report
# any uncaught exception to Brian2, and sets a signal handler, which fails in a worker's thread.
_excepthook = sys.excepthook
_set_signal = signal.signal
if threading.current_thread() is not threading.main_thread():
    signal.signal = lambda *_: None  # type: ignore[assignment]
try:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import brian2
finally:
    sys.excepthook = _excepthook
    signal.signal = _set_signal
warnings.filterwarnings("ignore", message=r"'\w+' (argument is )?deprecated", module="brian2|pyparsing")

# What a user may give for a value: a Brian2 quantity, text such as "80 Hz", a plain number, or several of these.
Value: TypeAlias = brian2.Quantity | str | float | Sequence[Any] | np.ndarray | None


class _Unit(NamedTuple):
    """A unit such as mV, as the SI unit of its kind and its size in that unit."""

    si: brian2.Quantity
    size: Decimal


class _Numbers(NamedTuple):
    """The numbers in an array, and what 1 of them is as a Brian2 quantity. The unit is None for plain numbers."""

    numbers: np.ndarray
    unit: Any


def _prefixed(symbol: str, prefixes: str) -> dict[str, str]:
    """Return the size of a symbol, alone and after each of these SI prefixes."""
    powers = {"G": 9, "M": 6, "k": 3, "c": -2, "m": -3, "u": -6, "n": -9, "p": -12, "f": -15}
    return {symbol: "1"} | {prefix + symbol: f"1e{powers[prefix]}" for prefix in prefixes}


_TIMES = _prefixed("s", "mu") | {"sec": "1", "second": "1", "seconds": "1", "msec": "1e-3", "min": "60"}
_TIMES |= {"h": "3600", "hr": "3600", "hour": "3600", "hours": "3600"}
_TIMES |= {"d": "86400", "day": "86400", "days": "86400", "week": "604800", "weeks": "604800"}
_RATES = _prefixed("Hz", "km") | {"hz": "1", "/s": "1", "/sec": "1", "s-1": "1", "/ms": "1e3"}
_RATES |= {"/min": str(Decimal(1) / 60), "/h": str(Decimal(1) / 3600)}

# For each SI unit, its spellings and their sizes. Sizes are decimal, so "0.19 mV" is rounded once.
_SPELLINGS = [
    (brian2.Quantity(1.0), {"": "1", "%": "0.01"}),
    (brian2.second, _TIMES),
    (brian2.hertz, _RATES),
    (brian2.volt, _prefixed("V", "mu") | {"mv": "1e-3", "volt": "1"}),
    (brian2.amp, _prefixed("A", "munpf")),
    (brian2.siemens, _prefixed("S", "munp")),
    (brian2.metre, _prefixed("m", "cmun")),
    (brian2.ohm, _prefixed("ohm", "kMG")),
    (brian2.ohm * brian2.metre, {"ohmm": "1", "ohmcm": "1e-2", "kohmcm": "10"}),
    (brian2.ohm * brian2.metre**2, {"ohmm2": "1", "ohmcm2": "1e-4", "kohmcm2": "0.1"}),
    (brian2.farad / brian2.metre**2, {"F/m2": "1", "uF/cm2": "1e-2"}),
]
_UNITS = {name: _Unit(base, Decimal(size)) for base, names in _SPELLINGS for name, size in names.items()}
# The same SI units, as the other libraries all spell them.
_SI_SYMBOLS = dict(
    zip(
        ("m/m", "s", "1/s", "V", "A", "A/V", "m", "V/A", "m*V/A", "m**2*V/A", "F/m**2"),
        (base for base, _ in _SPELLINGS),
        strict=True,
    )
)
# Further symbols that a product of units may hold.
_SYMBOLS = {"F": "farad", "C": "coulomb", "M": "molar", "K": "kelvin", "J": "joule", "W": "watt", "L": "litre"}
_FACTOR = re.compile(
    r"\s*(?P<sign>[*/]?)\s*(?:(?P<name>[A-Za-z]+|1)|\((?P<product>[^()]+)\))"
    r"(?:(?:\s*(?:\*\*|\^)\s*)?(?P<power>-?\d{1,2}(?:\.\d{1,6})?))?\s*"
)
_NUMBER = re.compile(r"([-+]?(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{1,3})?|infinity|inf|nan))(.*)", re.I | re.S)


def _plain(unit: str) -> str:
    """Return one spelling for the many ways to type a unit: `kΩ·cm²` and `kohm*cm^2` both give `kohmcm2`."""
    return re.sub(r"[\s*^·⋅]", "", unit.replace("μ", "u").replace("Ω", "ohm").replace("Ohm", "ohm"))


@lru_cache(maxsize=1024)
def _known(unit: str) -> _Unit | None:
    """Return the unit for a spelling above or a product such as `mS/cm2` or `/(mV ms)`, or None if there is none."""
    if len(unit) > 200:
        return None
    unit = unicodedata.normalize("NFKC", unit).replace("−", "-").replace("·", "*").replace("⋅", "*")
    unit = unit.replace("μ", "u").replace("Ω", "ohm").replace("Ohm", "ohm").strip()
    is_product = re.search(r"[A-Za-z]\s*\*\s*[A-Za-z]", unit)  # so that m*s is not taken for ms
    if is_product and (product := _product(unit)):
        return product
    return _UNITS.get(_plain(unit)) or _product(unit)


def _product(unit: str) -> _Unit | None:
    """Return the unit that a product of units makes, or None if the text is no such product."""
    dimensions = brian2.Quantity(1.0, force_quantity=True).dim
    size = Decimal(1)
    at = 0
    while at < len(unit):
        factor = _FACTOR.match(unit, at)
        if factor is None or (factor["name"] == "1" and not unit[at:].replace(" ", "").startswith("1/")):
            return None
        known = _product(factor["product"]) if factor["product"] else _single(factor["name"])
        if known is None:
            return None
        exponent = Decimal(factor["power"] or 1)
        if factor["sign"] == "/":
            exponent = -exponent
        dimensions = dimensions * brian2.get_dimensions(known.si) ** float(exponent)
        size *= known.size**exponent
        at = factor.end()
    return _Unit(brian2.Quantity(1.0, dim=dimensions, force_quantity=True), size)


def _single(name: str) -> _Unit | None:
    """Return the unit that one factor of a product names, or None if it names none."""
    if name == "1":
        return _UNITS[""]
    if name in _UNITS:
        return _UNITS[name]
    for spelling in (name, name[:-1] + _SYMBOLS.get(name[-1], name[-1])):
        if spelling in brian2.DEFAULT_UNITS:
            unit = brian2.DEFAULT_UNITS[spelling]
            return _Unit(unit, Decimal(f"{float(unit):.15g}"))
    return None


def _unit(unit: str) -> _Unit:
    """Return the unit for a spelling, and refuse one that is not known."""
    if (known := _known(unit)) is None:
        raise InputError(f"{unit!r:.60} is not a unit. Give one such as mV, ms, Hz or /mV/ms.")
    return known


def _wanted(unit: str, number: str = "1") -> str:
    """Return the words by which an error message asks for a value in this unit."""
    return f"a unit such as {unit}, as in '{number}{unit}'" if unit else "a plain number with no unit"


def _parse(text: str, unit: str, name: str) -> float:
    """Return the SI number that a text gives, after checking that it is of the same kind as `unit`."""
    match = _NUMBER.fullmatch(unicodedata.normalize("NFKC", text).replace("−", "-").strip())
    shown = repr(text[:60])
    if match is None:
        raise InputError(f"{name}: {shown} is not a number. Give {_wanted(unit)}.")
    number = match[1]
    typed = _plain(match[2])
    known = _known(match[2])
    if typed.startswith(","):
        raise InputError(f"{name}: {shown} has a comma. Give one number, with a decimal point.")
    if unit and not typed:
        raise InputError(f"{name}: {shown} has no unit. Give {_wanted(unit, number)}.")
    if known is None or not brian2.have_same_dimensions(known.si, si_unit(unit)):
        raise InputError(f"{name}: {shown} has the wrong unit. Give {_wanted(unit, number)}.")
    return float(Decimal(number) * known.size)


def split_unit(text: str) -> tuple[str, str]:
    """Return the number that a text starts with, which may be nothing, and the unit after it as it was typed."""
    match = _NUMBER.fullmatch(text.replace("−", "-").strip())
    if match is None:
        return "", text.strip()
    return match[1], match[2].strip().removeprefix("*").strip()


def quantity_in(text: str, name: str) -> brian2.Quantity:
    """Return the Brian2 quantity that a text such as "10 ms" gives, whatever its unit.

    `name` is what an error message calls the value.
    """
    number, unit = split_unit(text)
    if not number or _known(unit) is None:
        raise InputError(f"{name} is {text!r:.60}. Give a number with any unit after it, as in '10 ms'.")
    return brian2.Quantity(to_si(text, unit, name), dim=brian2.get_dimensions(si_unit(unit)), force_quantity=True)


def si_unit(unit: str) -> brian2.Quantity:
    """Return the Brian2 SI unit of the same kind as `unit`: volt for "mV"."""
    return _unit(unit).si


def to_si(value: Value, unit: str, name: str) -> Any:
    """Check that `value` is of the same kind as `unit`, and return it as an SI float or array.

    `unit` is "" for a plain number. `name` is what the error message calls the value. NaN is refused.

    >>> to_si("0.25 mV", "mV", "noise")
    0.00025
    """
    if isinstance(value, str):
        result = np.asarray(_parse(value, unit, name))
    elif isinstance(value, list | tuple):
        items = [to_si(each, unit, name) for each in value]
        if len({np.shape(each) for each in items}) > 1:
            raise InputError(f"{name}: the rows differ in length. Give a regular array.")
        result = np.array(items, dtype=float)
    else:
        result = _quantity_to_si(value, unit, name)
    if np.isnan(result).any():
        raise InputError(f"{name} is NaN. Give a number.")
    return float(result) if result.ndim == 0 else result


def _quantity_to_si(value: Value, unit: str, name: str) -> np.ndarray:
    """Return a number, an array or any library's quantity in SI, after checking that it is of the kind of `unit`."""
    if np.ma.is_masked(value):
        raise InputError(f"{name} has masked values. Leave them out.")
    if (foreign := _foreign(value, name)) is not None:
        value = foreign.numbers * foreign.unit
    if np.asarray(value).dtype.kind not in "iuf":
        raise InputError(f"{name}: {value!r:.60} is not a number. Give {_wanted(unit)}.")
    if not brian2.have_same_dimensions(value, si_unit(unit)):
        fault = "no unit" if brian2.is_dimensionless(value) else "the wrong unit"
        example = f"{value:g}" if isinstance(value, int | float) else "1"
        raise InputError(f"{name}: {value!s:.60} has {fault}. Give {_wanted(unit, example)}.")
    return np.array(value, dtype=float)


def _foreign(value: Any, name: str) -> _Numbers | None:
    """Return the numbers and the unit of a quantity of Neo, Pint, Astropy or unyt, or None for anything else."""
    if isinstance(value, brian2.Quantity):
        return None
    if type(value).__module__.startswith(("xarray.", "pandas.")):  # their arrays may wrap a quantity
        value = value.data if hasattr(value, "dims") else getattr(getattr(value, "array", None), "quantity", None)
    unit = getattr(value, "units", getattr(value, "unit", None))
    if unit is None or isinstance(unit, str) or not (hasattr(value, "magnitude") or hasattr(value, "value")):
        return None
    one = 1.0 * unit
    convert = one.rescale if hasattr(one, "rescale") else one.to
    for symbol, base in _SI_SYMBOLS.items():
        try:
            in_si = convert(symbol)
        except Exception:  # each library has its own error for a unit of another kind
            continue
        size = float(f"{float(_magnitude(in_si)):.15g}")
        return _Numbers(np.asanyarray(_magnitude(value)), size * base)
    raise InputError(f"{name} is in {unit!s:.40}, which is not a unit that rodcircuit knows. Give plain numbers.")


def _magnitude(quantity: Any) -> Any:
    """Return the bare numbers of another library's quantity."""
    return quantity.magnitude if hasattr(quantity, "magnitude") else quantity.value


def numbers_and_unit(value: Any, name: str) -> _Numbers:
    """Return an array's own numbers, with any mask, and its unit as a Brian2 quantity, or None if it has no unit.

    The items of a list are converted to the unit of the first.
    """
    if isinstance(value, list | tuple) and not all(isinstance(each, int | float) for each in value):
        return _in_unit_of_first([numbers_and_unit(each, name) for each in value], name)
    is_masked_array = np.ma.isMaskedArray(value)
    unmasked = value.data if is_masked_array else value
    if isinstance(unmasked, brian2.Quantity):
        numbers = np.asarray(unmasked)
        if is_masked_array:
            numbers = np.ma.array(numbers, mask=value.mask)
        return _Numbers(numbers, brian2.Quantity(1.0, dim=unmasked.dim))
    if foreign := _foreign(value, name):
        return foreign
    return _Numbers(value if is_masked_array else np.asarray(value), None)


def _in_unit_of_first(items: list[_Numbers], name: str) -> _Numbers:
    """Return the items as the rows of one array, in the unit of the first."""
    unit = items[0].unit
    rows = [rescaled(item.numbers, item.unit, unit, f"the items of {name}") for item in items]
    if len({np.shape(row) for row in rows}) > 1:
        raise InputError(f"the rows of {name} differ in length. Give a regular array.")
    if any(np.ma.is_masked(row) for row in rows):
        return _Numbers(np.ma.array(rows), unit)
    return _Numbers(np.array(rows), unit)


def rescaled(numbers: np.ndarray, unit: Any, to: Any, both: str) -> np.ndarray:
    """Convert numbers from `unit` into `to`, which are units as `numbers_and_unit` returns them.

    `both` is what an error message calls the two things that have these units.
    """
    unit, to = (1.0 if each is None else each for each in (unit, to))
    if not brian2.have_same_dimensions(unit, to):
        raise InputError(
            f"{both} differ in units. Give both as quantities of one kind, or as plain numbers in one unit."
        )
    return numbers if unit == to else numbers * float(f"{float(unit / to):.15g}")


def sampling_of(signal: Any) -> tuple[float, float] | None:
    """Return a Neo signal's sample interval and its first sample's time, in s, or None for anything else."""
    if not (hasattr(signal, "sampling_period") and hasattr(signal, "t_start")):
        return None
    return scalar(signal.sampling_period, "s", "sampling_period"), scalar(signal.t_start, "s", "t_start")


def scalar(value: Value, unit: str, name: str, low: float = -np.inf, high: float = np.inf) -> float:
    """Return a value as one finite SI number, and refuse it outside `low` to `high`, which are also in SI."""
    number = to_si(value, unit, name)
    if np.ndim(number):
        raise InputError(f"{name} takes one value, not a list.")
    if not (low <= number <= high and np.isfinite(number)):
        raise out_of_range(name, number, unit, low, high)
    return float(number)


def whole(value: Value, name: str, low: int, high: int) -> int:
    """Return a value as one whole number, and refuse it outside `low` to `high`."""
    number = scalar(value, "", name, low, high)
    if number != int(number):
        raise InputError(f"{name} is {number:g}. Give a whole number.")
    return int(number)


def out_of_range(name: str, number: float, unit: str, low: float, high: float) -> InputError:
    """Return the error for an SI `number` that is outside its limits."""
    limits = f"from {to_text(low, unit)} to {to_text(high, unit)}"
    return InputError(f"{name} is {to_text(number, unit)}. Give a value {limits}.")


def in_unit(number: float, unit: str) -> float:
    """Return an SI number expressed in `unit`, to 15 digits."""
    return _in_unit(repr(float(number)), unit)


@lru_cache(maxsize=1024)
def _in_unit(number: str, unit: str) -> float:
    return float(f"{float(Decimal(number) / _unit(unit).size):.15g}")


def to_text(number: float, unit: str) -> str:
    """Return an SI number as text in `unit`, which `to_si` reads back to 15 digits."""
    return f"{in_unit(number, unit):.15g} {unit}".strip()
