"""How dim a flash can be seen: by an observer of a circuit, or from a table of frequencies of seeing.

For a circuit, the observer sums the readout over a window. Flashes are isomerizations (R*) in the whole patch.
For a table of flashes and the fractions or numbers seen, it fits Hecht's Poisson model. A flash of 0 is a blank.
A row may also be one trial, and the answers may be correct choices of two.

    rodcircuit seeing --preset mouse --best cascade.gain=2,3,4 --plot seeing.png
    rodcircuit seeing observer.csv --trials 50
"""

import argparse
import re
from typing import Any

from ..defaults import FALSE_POSITIVES, SEEING_TRIALS, SEEING_WINDOW
from ..errors import InputError
from . import _protocols as shared
from ._circuits import add_engine_arguments, add_place_arguments, assignments, chosen_circuit, items
from ._recording import (
    about,
    add_file_flags,
    add_output_flags,
    check_plot,
    column_numbers,
    file_options,
    panels,
    print_json,
)

_OBSERVER = ("window", "latency", "false_positives")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_subject(parser, "TABLE", "a circuit, or a table in any format")
    trials = f"flashes in all, for a circuit (default: {SEEING_TRIALS}); at each flash, for a table that does not say"
    parser.add_argument("--trials", metavar="N", help=trials)
    add_output_flags(parser)

    group: Any = parser.add_argument_group("a circuit")
    add = group.add_argument
    add("--window", metavar="TIME", help=f"over which the observer sums; default: {SEEING_WINDOW}")
    add("--latency", metavar="TIME", help="from the flash to the window; default: where the response is largest")
    add("--lit", metavar="A,B-C", help="the rods that the flash falls on, counted from 0; default: all")
    add("--spot", metavar="N", help="light only the N rods in the middle of the patch")
    add("--false-positives", metavar="SHARE", help=f"of the blanks that may be seen; default: {FALSE_POSITIVES}")
    add("--best", action="append", default=[], metavar="NAME=A,B,...", help="at the best of these values")
    add_engine_arguments(group)
    add_place_arguments(group)

    group = parser.add_argument_group("a table")
    group.add_argument("--columns", type=column_numbers, metavar="FLASH,SEEN[,TRIALS]", help="by name or from 1")
    group.add_argument("--task", choices=("yes-no", "two-choice"), help="default: two-choice for a column 'correct'")
    group.add_argument("--observer", metavar="NAME", help="read only the rows of this one")
    add_file_flags(group)


def run(args: argparse.Namespace) -> None:
    check_plot(args)
    (_of_table if shared.is_data(args) else _of_circuit)(args)


def _of_table(args: argparse.Namespace) -> None:
    from ..measurements.frequency_of_seeing import fit_seeing, read_seeing

    only = (*shared.CIRCUIT_FLAGS, *_OBSERVER, "lit", "spot", "best", "dt")
    shared.refuse(args, only, f"is for a circuit, whose file ends in .toml. {args.circuit} is taken as a table.")
    options = shared.given(args, "columns", "trials", "task", "observer") | file_options(args)
    data = read_seeing(args.circuit, **options)
    with about(args.circuit):
        fit = fit_seeing(*data, task=args.task)
    if args.json:
        print_json(fit.to_dict())
    else:
        curves = sorted(fit.curves[:8])
        rows = [[str(each.criterion), *(f"{number:.4g}" for number in each[1:])] for each in curves]
        title = "Fit as well" if len(curves) == len(fit.curves) else f"Best {len(curves)} of {len(fit.curves)}"
        header = [title, "Efficiency", "Dark events", "Sum of squares" if fit.trials is None else "Deviance"]
        quality = [] if fit.trials is None else [f"Goodness of fit: p = {fit.p_value:.2g}"]
        table = [row if fit.dark_events is not None else [*row[:2], row[3]] for row in (header, *rows)]
        shared.print_result(args.circuit, fit, table, notes=quality)
    if args.plot:
        with panels(args.plot, 1) as (ax,):
            fit.plot(ax)


def _of_circuit(args: argparse.Namespace) -> None:
    from ..measurements.seeing import seeing
    from ..parts.places import spot

    shared.refuse(args, (*shared.FILE_FLAGS, "task", "observer"), "is for a table. Give its file.")
    circuit, best_of = chosen_circuit(args), {k: items(v) for k, v in assignments(args.best, "--best").items()}
    options = shared.given(args, *_OBSERVER, "trials") | shared.run_options(args)
    if args.spot is not None:
        shared.refuse(args, ["lit"], "and --spot each give the rods in the light. Give one of the two.")
        options["rods"] = spot(circuit, args.spot)
    elif args.lit is not None:
        options["rods"] = _rods(args.lit)
    result = seeing(circuit, best_of=best_of, **options)
    if args.json:
        print_json(result.to_dict())
    else:
        print(f"{circuit!r}\n{result._text()}")
    if args.plot:
        with panels(args.plot, 2) as (upper, lower):
            result.plot(upper, "correct").sharex(result.plot(lower, "seen"))


def _rods(text: str) -> list[int]:
    spans = [re.fullmatch(r"([0-9]{1,6})(?:-([0-9]{1,6}))?", each) for each in items(text)]
    if not all(spans):
        raise InputError(f"--lit {text:.40} is not rods. Give numbers and ranges, as in 0-99,120.")
    return [rod for span in spans if span for rod in range(int(span[1]), int(span[2] or span[1]) + 1)]
