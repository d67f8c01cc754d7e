"""Reading what `flashes` and `fit` are given: sweeps with their flashes, or a table of amplitudes."""

import argparse
import re
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from . import _protocols as shared
from ._circuits import items
from ._recording import about, add_file_flags, column_numbers, file_options

if TYPE_CHECKING:
    from ..measurements.flash_family import FlashCurve, FlashFamily
    from ..recordings import Sweeps

OF_SWEEPS = ("baseline", "window", "channel", "sweeps_in", "order", "dt")


def add_recording_flags(parser: argparse.ArgumentParser) -> None:
    """Add the flags that say how a file is read."""
    group: Any = parser.add_argument_group("a recording", "--dt is the sample interval of a file with no times")
    shared.add_sweep_flags(group.add_argument)
    group.add_argument("--order", choices=("cycles", "blocks"), help="how fewer strengths than sweeps repeat")
    columns = "those that hold sweeps, or of a table, the strengths and then the amplitudes"
    group.add_argument("--columns", type=column_numbers, metavar="A,B-C", help=columns)
    add_file_flags(group)


def typed_strengths(text: str, sweeps: "Sweeps | None" = None) -> Any:
    """Return typed values, or those in FILE or FILE:COLUMN."""
    from ..recordings import read_strengths

    is_file = re.search(r"\.(?![eE]\d)[A-Za-z]\w*(:.+)?$", text)
    return read_strengths(text, sweeps) if is_file else items(text)


def analysed(path: str, args: argparse.Namespace, *more: str) -> "FlashFamily | FlashCurve":
    """Return the family of a recording, or with no --flash and no --strengths, the curve of a table.

    `more` are the names of further flags that go to the analysis of sweeps.
    """
    from ..measurements.flash_family import flash_family

    if args.flash is None and args.strengths is None and not shared.given(args, *OF_SWEEPS, *more):
        return _curve(path, args)
    if args.flash is None or args.strengths is None:
        raise InputError(f"{path} is taken as a recording. Give --flash, as in 1s, and --strengths.")
    sweeps = shared.sweeps_of(path, args)
    strengths = typed_strengths(args.strengths, sweeps)
    with about(path):
        return flash_family(sweeps, strengths, **shared.given(args, "flash", "baseline", "window", "order", *more))


def _curve(path: str, args: argparse.Namespace) -> "FlashCurve":
    from ..files import as_path
    from ..measurements.flash_family import flash_curve

    try:
        return flash_curve(path, columns=args.columns, **file_options(args))
    except InputError as error:
        may_hold_sweeps = re.search("holds sweeps|does not show which|too many values", str(error))
        if not (may_hold_sweeps and as_path(path).exists()):
            raise
        cause = "" if "holds sweeps" in str(error) else f" As a table of amplitudes, {error}"
        raise InputError(f"{path} may be a recording. Give --flash, as in 1s, and --strengths.{cause}") from None
