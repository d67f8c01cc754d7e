"""The arguments with which a command chooses its circuit."""

import argparse
import json
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import InputError

if TYPE_CHECKING:
    from ..circuit import Circuit


def add_circuit_arguments(parser: argparse.ArgumentParser, several: bool = False, as_flag: bool = False) -> None:
    """Add a file or a preset, or `several` of each, and values to change in them. `as_flag` makes it --circuit."""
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


def add_engine_arguments(parser: argparse.ArgumentParser) -> None:
    """The engine, its step and the seed."""
    parser.add_argument("--engine", choices=("compiled", "brian2"), help="default: compiled")
    parser.add_argument("--dt", metavar="TIME", help="the engine's longest step; default: its own choice")
    parser.add_argument("--seed", type=int, metavar="N", help="default: a fresh one, which is printed")


def items(text: str) -> list[str]:
    """The values between commas."""
    return [each.strip() for each in text.split(",")]


def assignments(pairs: list[str], flag: str) -> dict[str, str]:
    """NAME=VALUE pairs by name."""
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
    """The circuit that the arguments describe, with `more` values besides."""
    from ..circuit import Circuit
    from ..presets import preset

    if args.circuit is not None and args.preset is not None:
        raise InputError("a circuit file and --preset each give the circuit. Give one of the two.")
    base = Circuit() if args.circuit is None else Circuit.load(args.circuit)
    return _with_set_values(base if args.preset is None else preset(args.preset), args, more)


def chosen_circuits(args: argparse.Namespace, **more: Any) -> "Circuit | dict[str, Circuit]":
    """Return one circuit as `chosen_circuit` does, or several by name. A file is named by its stem if that is clear."""
    from ..circuit import Circuit
    from ..presets import preset
    from ..studies.grid import naming

    presets = [name for text in args.preset or () for name in items(text)]
    stems = [Path(file).stem for file in args.circuit]
    names = [
        stem if [*stems, *presets].count(stem) == 1 else file for stem, file in zip(stems, args.circuit, strict=True)
    ]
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
    values: dict[str, Any] = assignments(args.set, "--set")
    whole = {name for name in values if _is_one_value(name, base)}
    for name, text in values.items():
        if (
            name not in whole
            and re.fullmatch(r"-?\d+,\d+[^,.]*", text)
            and str((more | values).get("rods", base.rods)) != "2"
        ):
            raise InputError(f"--set {name}={text:.40} has a comma. Use a decimal point, or --vary to sweep it.")
    values |= {name: items(text) for name, text in values.items() if "," in text and name not in whole}
    values |= {name: _rows(name, values[name]) for name in whole if values[name].startswith("[[")}
    return base.with_values(more | values)


def _is_one_value(name: str, circuit: "Circuit") -> bool:
    """Whether it takes a file or a table, in which a comma parts no values."""
    from ..circuit.names import kind_of

    slot, _, key = name.partition(".")
    kind = kind_of(slot, circuit)
    about = kind.parameters().get(key) if kind else None
    return about is not None and about.kind in ("morphology", "table")


def _rows(name: str, text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        raise InputError(f"--set {name}={text:.40} is not rows. Write them as in [[0,1],[1,2]].") from None


def add_place_arguments(where: Any, stem: str = "") -> None:
    """The workers and the folder. With `stem`, the command makes a folder of that name unless one is given."""
    named = f"default: a new folder named {stem}, {stem}-2 and so on"
    optional = "save the results there, and go on from it after an interruption"
    where.add_argument("--jobs", metavar="N", help="cores to use; default: all")
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    where.add_argument("--out", metavar="DIR", help=named if stem else optional)
