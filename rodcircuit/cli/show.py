"""Print any saved result or trace, and draw it again.

examples:
  rodcircuit show sensitivity
  rodcircuit show sweep/result.nc --x release.rate --y rod.noise --plot map.pdf
  rodcircuit show sweep --number time_to_peak_s,largest
"""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import InputError
from ..files import unused_name
from ._circuits import comma_separated
from ._protocols import refuse

if TYPE_CHECKING:
    from ..results import Result
    from ..results.stored import Stored
    from ..studies.sweep import SweepResult

RESULT_HELP = "a measurement's folder, or its result.json or result.nc"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("result", metavar="RESULT", help=f"{RESULT_HELP}, or a trace")
    parser.add_argument("--number", metavar="NAME[,NAME]", help="of a sweep: what to draw; default: its main numbers")
    parser.add_argument("--x", metavar="NAME", help="of a sweep: the name to draw against")
    parser.add_argument("--y", metavar="NAME", help="a second one, for a heat map")
    parser.add_argument("--plot", metavar="FILE", help="default: a new file, result.png or result-2.png")
    parser.add_argument("--overwrite", action="store_true", help="replace FILE if it exists")


def run(args: argparse.Namespace) -> None:
    from ..drawing.style import check_figure_path, save
    from ..results.stored import Stored
    from ..saved.opening import opened
    from ..studies.sweep import SweepResult
    from ..traces import Trace

    saved = opened(args.result)
    path = check_figure_path(args.plot or unused_name("result", ".png"), args.overwrite)
    if isinstance(saved, SweepResult):
        print(saved._text())
        _print_sources(saved)
        saved._save_figure(path, number=args.number and comma_separated(args.number), x=args.x, y=args.y)
    else:
        refuse(args, ("number", "x", "y"), f"is for a sweep, and {args.result} is none.")
        if isinstance(saved, Stored):
            _show_stored(saved, path)
        elif isinstance(saved, Trace):
            print(saved)
            save(saved.plot()[0].figure, path)
        else:
            raise InputError(f"{args.result} is a circuit file. 'rodcircuit params' and 'rodcircuit trace' take one.")
    print(f"Drawn in {path}")


def _show_stored(saved: "Stored", path: Path) -> None:
    """Print a saved result other than a sweep, with what made it, and draw it to `path`."""
    result = saved.result(Circuit=lambda toml: None)  # a fitted circuit is not shown, and may have a user's part
    made_by = f"{saved.function}, seed {saved.origin['seed']}" if saved.function else type(result).__name__
    print_result(f"{made_by}, rodcircuit {saved.release}", result)
    if saved.function:
        _print_sources(saved)
    try:
        result._save_figure(path)
    except InputError as error:  # criteria at several levels of light make no one figure
        raise InputError(f"it is not drawn, since {error} rodcircuit.load opens it in Python.") from None


def print_result(heading: str, result: "Result") -> None:
    """Print a result under a heading, and then any of its notes that it does not show itself."""
    text = result._text()
    print(heading)
    print(text)
    for note in result.notes:
        if note not in text:
            print(f"Note: {note}")


def _print_sources(saved: "Stored | SweepResult") -> None:
    """Print the circuit that a result was made from, and the papers that it rests on."""
    try:
        print(f"It was given {saved.circuit}")
    except InputError as error:  # a part of the user's own is known only to their script
        print(f"Its circuit cannot be built here: {error}")
    if saved.references:
        print("It rests on:", *saved.references, sep="\n  ")
