"""List every parameter with its default, unit, meaning and source.

Given a circuit, it lists that circuit's values with the source of each, and the papers, for a Methods section.

    rodcircuit params fit/circuit.toml --csv parameters.csv
"""

import argparse

from ..display import text_table
from ..errors import InputError
from ._circuits import add_circuit_arguments, chosen_circuit


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_circuit_arguments(parser)
    parser.add_argument("--csv", metavar="FILE", help="write a circuit's table there too")
    shown = parser.add_mutually_exclusive_group()
    shown.add_argument("--presets", action="store_true", help="list the presets, with what differs and its source")
    shown.add_argument("--toml", nargs="?", const="", metavar="PRESET", help="print a circuit file to edit")


def run(args: argparse.Namespace) -> None:
    if args.circuit or args.preset or args.set or args.csv:
        _print_methods(args)
    elif args.toml is not None:
        _print_circuit_file(args.toml)
    elif args.presets:
        _print_presets()
    else:
        _print_parameters()


def _print_circuit_file(preset_name: str) -> None:
    """Print the file of a preset, or that of the default circuit if the name is empty."""
    from ..circuit import Circuit
    from ..presets import preset

    circuit = preset(preset_name) if preset_name else Circuit()
    print(circuit.to_toml(), end="")


def _print_presets() -> None:
    """Print each preset, with the values in which it differs from the default circuit and their sources."""
    from ..presets import PRESETS

    for preset in PRESETS.values():
        print(f"{preset.name}: {preset.summary}\n  {preset.reference}")
        for name, (value, source) in preset.values.items():
            print(f"    {name} = {value}  ({source})")
        print()


def _print_parameters() -> None:
    """Print every parameter with its default, unit, meaning and source."""
    from ..circuit.names import OPTIONAL, PARAMETERS

    rows = []
    for name, parameter in PARAMETERS.items():
        default = parameter.shown(parameter.check(parameter.default, name))
        without_unit = default.removesuffix(f" {parameter.unit}")
        rows.append((name, without_unit, parameter.unit or "-", parameter.meaning, parameter.source))
    print(text_table(("name", "default", "unit", "meaning", "source"), rows))
    print(f"\nThese parts are absent until one of their values is set, or NAME=on: {', '.join(OPTIONAL)}.")


def _print_methods(args: argparse.Namespace) -> None:
    """Print the chosen circuit's values and their sources, for a Methods section."""
    from ..files import check_new_file
    from ..results.saving import save_table

    if args.presets or args.toml is not None:
        raise InputError("--presets and --toml take no circuit. Leave out one of the two.")
    methods = chosen_circuit(args).methods()
    if args.csv:
        save_table(methods.parameters, check_new_file(args.csv, False, "Give another name"))
    print(methods)
