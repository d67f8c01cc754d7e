"""What the protocols' commands share: telling a circuit from a recording, reading sweeps, and printing."""

import argparse
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from ..display import text_table
from ..errors import InputError
from ._circuits import add_circuit_arguments
from ._recording import file_options, print_summary

if TYPE_CHECKING:
    from ..recordings import Sweeps
    from ..results.summary import Summary

SWEEP_FLAGS = ("flash", "baseline", "window", "channel", "sweeps_in")
FILE_FLAGS = ("columns", "sheet", "variable")
CIRCUIT_FLAGS = ("preset", "set", "engine", "seed", "jobs", "scheduler", "out")


def add_subject(parser: argparse.ArgumentParser, data: str, meaning: str) -> None:
    """The circuit's arguments, with a file that may hold data instead."""
    add_circuit_arguments(parser)
    file = next(action for action in parser._actions if action.dest == "circuit")
    file.metavar, file.help = f"CIRCUIT.toml | {data}", f"{meaning}; {file.help}"


def is_data(args: argparse.Namespace) -> bool:
    return args.circuit is not None and not args.circuit.lower().endswith(".toml")


def add_sweep_flags(add: Any) -> None:
    add("--flash", metavar="TIME", help="of the flash in each sweep, as in 1s")
    add("--baseline", metavar="START:END", help="the darkness before it; default: all")
    add("--window", metavar="START:END", help="where the response is sought; default: all that follows")
    add_layout_flags(add)


def add_layout_flags(add: Any) -> None:
    """Where a file keeps its sweeps."""
    add("--channel", type=int, metavar="N", help="counted from 0; default: the first that is no stimulus")
    add("--sweeps-in", choices=("rows", "columns"), help="the layout of a table with no times")


def sweeps_of(path: str, args: argparse.Namespace) -> "Sweeps":
    from ..recordings import read_sweeps

    return read_sweeps(path, **given(args, "channel", "dt", "sweeps_in", "columns"), **file_options(args))


def run_options(args: argparse.Namespace) -> dict[str, Any]:
    return given(args, "engine", "dt", "seed", "jobs", "out") | {"client": args.scheduler}


def given(args: argparse.Namespace, *names: str) -> dict[str, Any]:
    """The values of those flags that were typed."""
    return {name: getattr(args, name) for name in names if getattr(args, name) not in (None, [])}


def refuse(args: argparse.Namespace, names: Sequence[str], why: str) -> None:
    """A flag that would do nothing is an error."""
    if typed := list(given(args, *names)):
        raise InputError(f"--{typed[0].replace('_', '-')} {why}")


def print_result(source: str, result: "Summary", *more: Sequence[Sequence[str]], notes: Sequence[str] = ()) -> None:
    """The summary, and further tables below it."""
    print_summary(f"{source}\n{result.heading()}", result.table(), *notes)
    for rows in more:
        print(f"\n{textwrap.indent(text_table(rows[0], rows[1:]), '  ')}")
