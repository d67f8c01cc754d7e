"""The arguments with which a command chooses its circuit."""

import argparse
import json
import re
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from ..errors import InputError

if TYPE_CHECKING:
    from ..circuit import Circuit

ParserOrGroup: TypeAlias = argparse.ArgumentParser | argparse._ArgumentGroup


def add_circuit_arguments(parser: argparse.ArgumentParser, several: bool = False, as_flag: bool = False) -> None:
    """Add the arguments that give a circuit file or a preset, and --set, which changes its values.

    With `several`, a command takes any number of each. With `as_flag`, the file follows --circuit.
    """
    file = "default: van Rossum & Smith's circuit"
    preset = "a paper's or a species' circuit; see 'params --presets'"
    if several:
        parser.add_argument("circuit", nargs="*", metavar="CIRCUIT.toml", help=f"several are compared; {file}")
        parser.add_argument("--preset", action="append", metavar="NAME[,NAME]", help=preset)
    elif as_flag:
        parser.add_argument("--circuit", metavar="CIRCUIT.toml", help=file)
        parser.add_argument("--preset", metavar="NAME", help=preset)
    else:
        parser.add_argument("circuit", nargs="?", metavar="CIRCUIT.toml", help=file)
        parser.add_argument("--preset", metavar="NAME", help=preset)
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="change a parameter, as in release.rate=80Hz; a list gives a value for each rod",
    )


def add_engine_arguments(parser: ParserOrGroup) -> None:
    """Add the flags for the engine, its step and the seed."""
    parser.add_argument("--engine", choices=("compiled", "brian2"), help="default: compiled")
    parser.add_argument("--dt", metavar="TIME", help="the engine's longest step; default: its own choice")
    parser.add_argument("--seed", type=int, metavar="N", help="default: a fresh one, which is printed")


def comma_separated(text: str) -> list[str]:
    """Return the values between the commas of a text."""
    return [each.strip() for each in text.split(",")]


def all_comma_separated(texts: Iterable[str]) -> list[str]:
    """Return the values of a flag that may be repeated, and may list several values each time."""
    return [value for text in texts for value in comma_separated(text)]


def assignments(pairs: list[str], flag: str) -> dict[str, str]:
    """Return the values of NAME=VALUE pairs by name. `flag` is what an error message calls them."""
    values: dict[str, str] = {}
    for pair in pairs:
        name, equals, value = (each.strip() for each in pair.partition("="))
        if not (name and equals and value):
            raise InputError(f"{flag} {pair!r:.60} is not NAME=VALUE. Write it as in {flag} release.rate=80Hz.")
        if name in values:
            raise InputError(f"{flag} gives {name} twice. Give it once.")
        values[name] = value
    return values


def chosen_circuit(args: argparse.Namespace, **more: Any) -> "Circuit":
    """Return the circuit that the arguments describe. `more` are further values, which --set overrides."""
    from ..circuit import Circuit
    from ..presets import preset

    if args.circuit is not None and args.preset is not None:
        raise InputError("a circuit file and --preset each give the circuit. Give one of the two.")
    base = Circuit() if args.circuit is None else Circuit.load(args.circuit)
    if args.preset is not None:
        base = preset(args.preset)
    return _with_set_values(base, args, more)


def chosen_circuits(args: argparse.Namespace, **more: Any) -> "Circuit | dict[str, Circuit]":
    """Return one circuit as `chosen_circuit` does, or several by name. A file is named by its stem if that is clear."""
    from ..circuit import Circuit
    from ..presets import preset
    from ..studies.grid import naming

    presets = all_comma_separated(args.preset or ())
    stems = [Path(file).stem for file in args.circuit]
    short_names = stems + presets
    names = [stem if short_names.count(stem) == 1 else file for stem, file in zip(stems, args.circuit, strict=True)]
    names += presets
    if len(set(names)) < len(names):
        raise InputError("a circuit is given twice. Give each once.")
    bases = [*map(Circuit.load, args.circuit), *map(preset, presets)]
    if len(bases) < 2:
        return _with_set_values(bases[0] if bases else Circuit(), args, more)
    circuits = {}
    for name, base in zip(names, bases, strict=True):
        with naming(name):
            circuits[name] = _with_set_values(base, args, more)
    return circuits


def _with_set_values(base: "Circuit", args: argparse.Namespace, more: dict[str, Any]) -> "Circuit":
    """Return the circuit with the values in `more` and those of --set."""
    texts = assignments(args.set, "--set")
    files_and_tables = {name for name in texts if _takes_file_or_table(name, base)}
    has_two_rods = str((more | texts).get("rods", base.rods)) == "2"
    for name, text in texts.items():
        # "0,5" is most likely 0.5, unless it can be one value for each of two rods.
        has_decimal_comma = re.fullmatch(r"-?\d+,\d+[^,.]*", text)
        if has_decimal_comma and name not in files_and_tables and not has_two_rods:
            raise InputError(f"--set {name}={text:.40} has a comma. Use a decimal point, or --vary to sweep it.")
    values = dict(more)
    for name, text in texts.items():
        if name in files_and_tables:
            values[name] = _rows(name, text) if text.startswith("[[") else text
        else:
            values[name] = comma_separated(text) if "," in text else text
    return base.with_values(values)


def _takes_file_or_table(name: str, circuit: "Circuit") -> bool:
    """Return whether a parameter takes a file or a table, in which a comma does not separate the rods' values."""
    from ..circuit.names import kind_of

    slot, _, key = name.partition(".")
    kind = kind_of(slot, circuit)
    parameter = kind.parameters().get(key) if kind else None
    return parameter is not None and parameter.kind in ("morphology", "table")


def _rows(name: str, text: str) -> Any:
    """Return the rows of a table that was typed as JSON."""
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        raise InputError(f"--set {name}={text:.40} is not rows. Write them as in [[0,1],[1,2]].") from None


def add_worker_and_folder_arguments(parser: ParserOrGroup, stem: str = "") -> None:
    """Add --jobs, --scheduler and --out. `stem` names the folder that a command makes when --out is not given."""
    named = f"default: a new folder named {stem}, {stem}-2 and so on"
    optional = "save the results there, and go on from it after an interruption"
    parser.add_argument("--jobs", metavar="N", help="cores to use; default: all")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    parser.add_argument("--out", metavar="DIR", help=named if stem else optional)
