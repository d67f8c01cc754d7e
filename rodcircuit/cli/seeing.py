"""How dim a flash can be seen: by an observer of a circuit, or from a table of frequencies of seeing.

For a circuit, the observer sums the readout over a window. Flashes are isomerizations (R*) in the whole patch.
For a table of flashes and the fractions or numbers seen, it fits Hecht's Poisson model. A flash of 0 is a blank.
A row may also be one trial, and the answers may be correct choices of two.

    rodcircuit seeing --preset mouse --best cascade.gain=2,3,4 --plot seeing.png
    rodcircuit seeing observer.csv --trials 50
"""

import argparse
import re
from typing import TYPE_CHECKING

from ..defaults import FALSE_POSITIVES, SEEING_TRIALS, SEEING_WINDOW
from ..errors import InputError
from . import _protocols as protocols
from ._circuits import (
    add_engine_arguments,
    add_worker_and_folder_arguments,
    assignments,
    chosen_circuit,
    comma_separated,
)
from ._recording import (
    add_file_flags,
    add_output_flags,
    check_plot,
    column_numbers,
    file_options,
    naming_the_file,
    panels,
    print_json,
)

if TYPE_CHECKING:
    from ..measurements.frequency_of_seeing import HechtFit

_MOST_CURVES = 8  # in the table of the curves that fit about as well as the best
_OBSERVER_FLAGS = ("window", "latency", "false_positives")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    protocols.add_circuit_or_data(parser, "TABLE", "a circuit, or a table in any format")
    trials = f"flashes in all, for a circuit (default: {SEEING_TRIALS}); at each flash, for a table that does not say"
    parser.add_argument("--trials", metavar="N", help=trials)
    add_output_flags(parser)

    group = parser.add_argument_group("a circuit")
    add = group.add_argument
    add("--window", metavar="TIME", help=f"over which the observer sums; default: {SEEING_WINDOW}")
    add("--latency", metavar="TIME", help="from the flash to the window; default: where the response is largest")
    add("--lit", metavar="A,B-C", help="the rods that the flash falls on, counted from 0; default: all")
    add("--spot", metavar="N", help="light only the N rods in the middle of the patch")
    add("--false-positives", metavar="SHARE", help=f"of the blanks that may be seen; default: {FALSE_POSITIVES}")
    add("--best", action="append", default=[], metavar="NAME=A,B,...", help="at the best of these values")
    add_engine_arguments(group)
    add_worker_and_folder_arguments(group)

    group = parser.add_argument_group("a table")
    group.add_argument("--columns", type=column_numbers, metavar="FLASH,SEEN[,TRIALS]", help="by name or from 1")
    group.add_argument("--task", choices=("yes-no", "two-choice"), help="default: two-choice for a column 'correct'")
    group.add_argument("--observer", metavar="NAME", help="read only the rows of this one")
    add_file_flags(group)


def run(args: argparse.Namespace) -> None:
    check_plot(args)
    if protocols.is_data(args):
        _fit_table(args)
    else:
        _simulate_observer(args)


def _fit_table(args: argparse.Namespace) -> None:
    """Fit Hecht's model to a table of frequencies of seeing, and print and draw what was asked for."""
    from ..measurements.frequency_of_seeing import fit_seeing, read_seeing

    circuit_flags = (*protocols.CIRCUIT_FLAGS, *_OBSERVER_FLAGS, "lit", "spot", "best", "dt")
    protocols.refuse(
        args, circuit_flags, f"is for a circuit, whose file ends in .toml. {args.circuit} is taken as a table."
    )
    options = protocols.given(args, "columns", "trials", "task", "observer") | file_options(args)
    data = read_seeing(args.circuit, **options)
    with naming_the_file(args.circuit):
        fit = fit_seeing(*data, task=args.task)
    if args.json:
        print_json(fit.to_dict())
    else:
        quality = [] if fit.trials is None else [f"Goodness of fit: p = {fit.p_value:.2g}"]
        protocols.print_result(args.circuit, fit, _table_of_curves(fit), notes=quality)
    if args.plot:
        with panels(args.plot, 1) as (ax,):
            fit.plot(ax)


def _table_of_curves(fit: "HechtFit") -> list[list[str]]:
    """Return a header and a row for each of the best curves, in order of their criteria."""
    curves = sorted(fit.curves[:_MOST_CURVES])
    title = "Fit as well" if len(curves) == len(fit.curves) else f"Best {len(curves)} of {len(fit.curves)}"
    header = [title, "Efficiency", "Dark events", "Sum of squares" if fit.trials is None else "Deviance"]
    table = [header]
    for criterion, *numbers in curves:
        table.append([str(criterion), *(f"{number:.4g}" for number in numbers)])
    if fit.dark_events is None:
        unused_column = header.index("Dark events")
        for row in table:
            del row[unused_column]
    return table


def _simulate_observer(args: argparse.Namespace) -> None:
    """Simulate an observer of the circuit, and print and draw what was asked for."""
    from ..measurements.seeing import seeing
    from ..parts.places import spot

    protocols.refuse(args, (*protocols.FILE_FLAGS, "task", "observer"), "is for a table. Give its file.")
    circuit = chosen_circuit(args)
    best_of = {name: comma_separated(text) for name, text in assignments(args.best, "--best").items()}
    options = protocols.given(args, *_OBSERVER_FLAGS, "trials") | protocols.run_options(args)
    if args.spot is not None:
        protocols.refuse(args, ["lit"], "and --spot each give the rods in the light. Give one of the two.")
        options["rods"] = spot(circuit, args.spot)
    elif args.lit is not None:
        options["rods"] = _lit_rods(args.lit)
    result = seeing(circuit, best_of=best_of, **options)
    if args.json:
        print_json(result.to_dict())
    else:
        print(f"{circuit!r}\n{result._text()}")
    if args.plot:
        with panels(args.plot, 2) as (upper, lower):
            result.plot(upper, "correct")
            result.plot(lower, "seen")
            upper.sharex(lower)


def _lit_rods(text: str) -> list[int]:
    """Parse the value of --lit, which lists numbers and ranges such as 0-99."""
    rods: list[int] = []
    for each in comma_separated(text):
        span = re.fullmatch(r"(?P<first>[0-9]{1,6})(?:-(?P<last>[0-9]{1,6}))?", each)
        if span is None:
            raise InputError(f"--lit {text:.40} is not rods. Give numbers and ranges, as in 0-99,120.")
        rods += range(int(span["first"]), int(span["last"] or span["first"]) + 1)
    return rods
