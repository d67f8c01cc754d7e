"""Reading what `flashes` and `fit` are given: sweeps with their flashes, or a table of amplitudes."""

import argparse
import re
from typing import TYPE_CHECKING

from ..errors import InputError
from . import _protocols as protocols
from ._circuits import comma_separated
from ._recording import add_file_flags, column_numbers, file_options, naming_the_file

if TYPE_CHECKING:
    from ..measurements.flash_family import FlashCurve, FlashFamily
    from ..recordings import Sweeps
    from ..units import Value

_SWEEP_FLAGS = ("baseline", "window", "channel", "sweeps_in", "order", "dt")


def add_recording_flags(parser: argparse.ArgumentParser) -> None:
    """Add the flags that say how a file is read."""
    group = parser.add_argument_group("a recording", "--dt is the sample interval of a file with no times")
    protocols.add_sweep_flags(group)
    group.add_argument("--order", choices=("cycles", "blocks"), help="how fewer strengths than sweeps repeat")
    columns = "those that hold sweeps, or of a table, the strengths and then the amplitudes"
    group.add_argument("--columns", type=column_numbers, metavar="A,B-C", help=columns)
    add_file_flags(group)


def typed_strengths(text: str, sweeps: "Sweeps | None" = None) -> "Value":
    """Return the flash strengths that --strengths lists, or those in the FILE or FILE:COLUMN that it names."""
    from ..recordings import read_strengths

    is_file = re.search(r"\.(?![eE]\d)[A-Za-z]\w*(:.+)?$", text)  # an extension, and not the exponent of 1.e3
    return read_strengths(text, sweeps) if is_file else comma_separated(text)


def analysed(path: str, args: argparse.Namespace, *more: str) -> "FlashFamily | FlashCurve":
    """Return the flash family of a recording. With no flag that describes sweeps, return the curve of a table.

    `more` are the names of further flags that go to the analysis of sweeps.
    """
    from ..measurements.flash_family import flash_family

    if args.flash is None and args.strengths is None and not protocols.given(args, *_SWEEP_FLAGS, *more):
        return _curve_of_table(path, args)
    if args.flash is None or args.strengths is None:
        raise InputError(f"{path} is taken as a recording. Give --flash, as in 1s, and --strengths.")
    sweeps = protocols.sweeps_of(path, args)
    strengths = typed_strengths(args.strengths, sweeps)
    with naming_the_file(path):
        return flash_family(sweeps, strengths, **protocols.given(args, "flash", "baseline", "window", "order", *more))


def _curve_of_table(path: str, args: argparse.Namespace) -> "FlashCurve":
    """Return the curve of a table of amplitudes. If the file may hold sweeps, the error says which flags they need."""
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
