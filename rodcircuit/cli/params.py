"""List every parameter with its default, unit, meaning and source."""

import argparse

from ..display import text_table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shown = parser.add_mutually_exclusive_group()
    shown.add_argument("--presets", action="store_true", help="list the presets, with what differs and its source")
    shown.add_argument("--toml", nargs="?", const="", metavar="PRESET", help="print a circuit file to edit")


def run(args: argparse.Namespace) -> None:
    from ..circuit import Circuit
    from ..circuit.names import OPTIONAL, PARAMETERS
    from ..presets import PRESETS, preset

    if args.toml is not None:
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
