"""The circuit file: TOML with a table for each part."""

import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import tomli_w

from ..errors import InputError, unknown
from ..files import PathLike, as_path, atomic, check_new_file, read_text
from ..model.description import OWN
from ..parts.part import KINDS, OURS, Part
from . import provenance, stored
from .assembly import checked_model
from .names import ALWAYS, describe
from .own import START, Equations

if TYPE_CHECKING:
    from .circuit import Circuit

FORMAT_VERSION = 2
# A circuit that needs nothing else is written in format 1, which every release reads.
_FORMAT_1 = (*ALWAYS, "boltzmann", "refractory", "multivesicular", "ribbon", "drift", "counter", "feedback")
_FORMAT_1 += ("terminal", "soma", "rods", "equations")
MAX_BYTES = 2**24


def dumps(circuit: "Circuit") -> str:
    """Return the text of a circuit file. It has every value, so that it means the same whatever the defaults."""
    data: dict[str, Any] = {"rods": circuit.rods}
    if circuit.readout:
        data["readout"] = circuit.readout
    for part in circuit.parts:
        data[part.slot] = {name: about.written(value) for name, about, value in part.items() if value is not None}
        if not part.is_built_in():
            data.setdefault("definitions", {})[part.slot] = stored.definition(type(part))
    for each in circuit.equations:
        data.setdefault("equations", {})[each.stage] = stored.equations_data(each)
    fits_format_1 = data.keys() <= set(_FORMAT_1) and all(map(_fit_format_1, circuit.equations))
    version = 1 if fits_format_1 else FORMAT_VERSION
    text = tomli_w.dumps({"format_version": version} | data, multiline_strings=True)
    return text + provenance.as_comments(provenance.valid_sources(circuit))


def _fit_format_1(equations: Equations) -> bool:
    """Return whether equations have no tables, no starting values, and no constant that differs between rods."""
    return not (equations.tables or equations.start or any(np.ndim(each.si) for each in equations.constants))


def save(circuit: "Circuit", path: PathLike, overwrite: bool) -> None:
    """Write the file whole or not at all."""
    with atomic(check_new_file(path, overwrite, "Give another name, or overwrite=True")) as scratch:
        scratch.write_text(dumps(circuit), encoding="utf-8", newline="\n")


def load(base: "Circuit", path: PathLike, trust_equations: bool) -> "Circuit":
    """Return the circuit `base` with the values in a file."""
    text = read_text(path, MAX_BYTES)
    try:
        return loads(base, text, as_path(path).parent, trust_equations)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def loads(base: "Circuit", text: str, folder: Path = Path(), trust_equations: bool = False) -> "Circuit":
    """Return the circuit `base` with the values in a text. The path of a morphology or a table starts from `folder`."""
    data = _parse(text)
    _check_version(data.pop("format_version", FORMAT_VERSION))
    equations = stored.read_equations(data.pop("equations", {}), trust_equations)
    defined = _defined_parts(data.pop("definitions", {}), trust_equations)
    # A table with no definition is our part, even where a user's has since taken its slot.
    displaced = {slot: OURS[slot] for slot in data if slot in OURS and KINDS[slot] is not OURS[slot]}
    kinds = displaced | defined

    values: dict[str, Any] = {}
    for name, value in _flatten(data):
        if name in values:
            raise InputError(f"{name} is given twice. Remove one.")
        try:
            values[name] = _checked(name, value, kinds, folder)
        except InputError as error:
            raise InputError(f"{_line_of(name, text)}{error}") from None

    circuit = base._with(values, kinds, {"equations": equations, "_sources": provenance.in_comments(text)})
    if (equations or kinds) and not trust_equations:
        checked_model(circuit)
    return circuit


def _check_version(version: object) -> None:
    if type(version) is not int or not 1 <= version <= FORMAT_VERSION:
        raise InputError(
            f"format_version is {version!r:.20}, but this rodcircuit reads 1 to {FORMAT_VERSION}. Upgrade it."
        )


def _defined_parts(definitions: object, trusted: bool) -> dict[str, type[Part]]:
    """Return the class of each part in the table `definitions`, by slot."""
    if not isinstance(definitions, dict):
        raise InputError("the definitions table is malformed. Write it with Circuit.save.")
    return {slot: stored.read_definition(slot, data, trusted) for slot, data in definitions.items()}


def _checked(name: str, value: Any, kinds: dict[str, type[Part]], folder: Path) -> Any:
    """Return a file's value as its parameter holds it. What only the whole circuit can check is left as it is."""
    slot, _, key = name.partition(".")
    if name == "synapse" or name in kinds or slot in (OWN, START):
        return value
    about = kinds[slot].parameters().get(key) if slot in kinds else describe(name)
    if about is None:
        raise unknown("parameter", name, [f"{slot}.{each}" for each in kinds[slot].parameters()])
    is_path = about.kind in ("morphology", "table") and isinstance(value, str) and "\n" not in value and value != "none"
    return about.check(folder / as_path(value) if is_path else value, name)


def _parse(text: str) -> dict[str, Any]:
    """Return the data in TOML text, or refuse it with the faulty line and a likely fix."""
    if not text.strip():
        raise InputError("the file is empty. Give at least one value, such as: rods = 25")
    try:
        return tomllib.loads(text.replace("\u00a0", " "))  # text that was pasted from a web page or a PDF
    except (ValueError, RecursionError) as error:
        found = re.search(r"line (\d+)", str(error))
        lines = text.rstrip().split("\n")
        number = min(int(found[1]), len(lines)) if found else len(lines)
        line = lines[number - 1].strip()
        cause, _, _ = str(error).partition(" (at ")
        raise InputError(f"line {number} is not valid TOML ({cause:.80}): {line[:60]!r}. {_likely_fix(line)}") from None


def _likely_fix(line: str) -> str:
    """Return advice for a line that is not valid TOML."""
    if re.search("[“”‘’]", line):
        return 'Use straight quotes: "80 Hz".'
    if re.search(r"=\s*-?\d+,\d", line):
        return "Use a decimal point, and brackets around a list."
    return 'Write name = value, with quotes around words and units: rate = "80 Hz".'


def _flatten(data: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    """Yield each dotted name and its value. An empty table, such as [ribbon], switches its part on."""
    for slot, table in data.items():
        if not isinstance(table, dict):
            yield slot, table
        elif table:
            yield from ((f"{slot}.{key}", value) for key, value in table.items())
        elif slot not in ALWAYS:
            yield slot, True


def _line_of(name: str, text: str) -> str:
    """Return "line N: " for the line that gives a dotted name, or nothing if it cannot be found."""
    table = ""
    for number, line in enumerate(text.split("\n"), 1):
        words = re.sub(r"[\s\"']", "", line)
        if words.startswith("["):
            table = words[1:].partition("]")[0] + "."
        if table == f"{name}." or f"{table}{words}".startswith(f"{name}="):
            return f"line {number}: "
    return ""
