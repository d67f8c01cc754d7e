"""What the protocols' commands share: telling a circuit from a recording, reading sweeps, and printing."""

import argparse
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from ..display import text_table
from ..errors import InputError
from ._circuits import ParserOrGroup, add_circuit_arguments
from ._recording import file_options, print_summary

if TYPE_CHECKING:
    from ..recordings import Sweeps
    from ..results.summary import Summary

SWEEP_FLAGS = ("flash", "baseline", "window", "channel", "sweeps_in")
FILE_FLAGS = ("columns", "sheet", "variable")
CIRCUIT_FLAGS = ("preset", "set", "engine", "seed", "jobs", "scheduler", "out")


def add_circuit_or_data(parser: argparse.ArgumentParser, data: str, meaning: str) -> None:
    """Add the circuit's arguments, with a file that may hold data instead. `data` is its name in the help."""
    add_circuit_arguments(parser)
    file = next(action for action in parser._actions if action.dest == "circuit")
    file.metavar = f"CIRCUIT.toml | {data}"
    file.help = f"{meaning}; {file.help}"


def is_data(args: argparse.Namespace) -> bool:
    """Return whether the command's file holds data, which is so unless it is a circuit's .toml file."""
    return args.circuit is not None and not args.circuit.lower().endswith(".toml")


def add_sweep_flags(parser: ParserOrGroup) -> None:
    """Add the flags that say when each sweep has its flash and its response, and where a file keeps the sweeps."""
    parser.add_argument("--flash", metavar="TIME", help="of the flash in each sweep, as in 1s")
    parser.add_argument("--baseline", metavar="START:END", help="the darkness before it; default: all")
    parser.add_argument("--window", metavar="START:END", help="where the response is sought; default: all that follows")
    add_layout_flags(parser)


def add_layout_flags(parser: ParserOrGroup) -> None:
    """Add the flags that say where a file keeps its sweeps."""
    parser.add_argument(
        "--channel", type=int, metavar="N", help="counted from 0; default: the first that is no stimulus"
    )
    parser.add_argument("--sweeps-in", choices=("rows", "columns"), help="the layout of a table with no times")


def sweeps_of(path: str, args: argparse.Namespace) -> "Sweeps":
    """Read a file's sweeps as the flags describe them."""
    from ..recordings import read_sweeps

    return read_sweeps(path, **given(args, "channel", "dt", "sweeps_in", "columns"), **file_options(args))


def run_options(args: argparse.Namespace) -> dict[str, Any]:
    """Return the flags that say how and where a simulation runs, as the keywords of a measurement."""
    return given(args, "engine", "dt", "seed", "jobs", "out") | {"client": args.scheduler}


def given(args: argparse.Namespace, *names: str) -> dict[str, Any]:
    """Return, by name, the values of those among these flags that the user typed."""
    return {name: getattr(args, name) for name in names if getattr(args, name) not in (None, [])}


def refuse(args: argparse.Namespace, names: Sequence[str], why: str) -> None:
    """Refuse any of these flags that the user typed, since it would do nothing. `why` ends the message."""
    if typed := list(given(args, *names)):
        raise InputError(f"--{typed[0].replace('_', '-')} {why}")


def print_result(source: str, result: "Summary", *more: Sequence[Sequence[str]], notes: Sequence[str] = ()) -> None:
    """Print a result's summary, and any further tables below it. The first row of each is its header."""
    print_summary(f"{source}\n{result.heading()}", result.table(), *notes)
    for header, *rows in more:
        print()
        print(textwrap.indent(text_table(header, rows), "  "))
