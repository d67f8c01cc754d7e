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
    from ..circuit import Circuit
    from ..circuit.names import OPTIONAL, PARAMETERS
    from ..presets import PRESETS, preset

    if args.circuit or args.preset or args.set or args.csv:
        _print_methods(args)
    elif args.toml is not None:
        print((preset(args.toml) if args.toml else Circuit()).to_toml(), end="")
    elif args.presets:
        for each in PRESETS.values():
            print(f"{each.name}: {each.summary}\n  {each.reference}")
            print("".join(f"    {name} = {value}  ({source})\n" for name, (value, source) in each.values.items()))
    else:
        rows = []
        for name, about in PARAMETERS.items():
            default = about.shown(about.check(about.default, name)).removesuffix(f" {about.unit}")
            rows.append((name, default, about.unit or "-", about.meaning, about.source))
        print(text_table(("name", "default", "unit", "meaning", "source"), rows))
        print(f"\nThese parts are absent until one of their values is set, or NAME=on: {', '.join(OPTIONAL)}.")


def _print_methods(args: argparse.Namespace) -> None:
    from ..files import check_new_file
    from ..results.saving import save_table

    if args.presets or args.toml is not None:
        raise InputError("--presets and --toml take no circuit. Leave out one of the two.")
    methods = chosen_circuit(args).methods()
    if args.csv:
        save_table(methods.parameters, check_new_file(args.csv, False, "Give another name"))
    print(methods)
