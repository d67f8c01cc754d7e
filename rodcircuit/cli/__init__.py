"""The `rodcircuit` command.

Each subcommand is a module with `add_arguments(parser)` and `run(args)`. Its docstring is its help.
A module whose name starts with an underscore holds what several commands share.
A command imports the package's heavy parts inside `run`, so that `--help` answers at once.
"""

import argparse
import atexit
import gc
import importlib
import os
import pkgutil
import re
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

from ..errors import InputError
from ..version import __version__
from ._recording import telling_how_tables_are_read
from ._terminal import spell_what_is_missing

__all__ = ["main"]

COMMANDS = tuple(each.name for each in pkgutil.iter_modules(__path__) if not each.name.startswith("_"))
OBJECTS_BETWEEN_COLLECTIONS = 500_000


class _Parser(argparse.ArgumentParser):
    """A parser whose errors take one line, with no usage before them."""

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}. See '{self.prog} --help'.\n")


def _parser() -> argparse.ArgumentParser:
    """Return the parser of the whole program, with a subcommand for each module."""
    parser = _Parser(prog="rodcircuit", description="Single-photon detection at the rod synapse.")
    parser.add_argument("--version", action="version", version=f"rodcircuit {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in COMMANDS:
        module = importlib.import_module(f"{__name__}.{name}")
        text = module.__doc__ or ""
        command = commands.add_parser(
            name,
            help=text.splitlines()[0],
            description=text,
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,  # an abbreviation that works today would break when a flag is added
        )
        command._negative_number_matcher = re.compile(r"-\.?\d")  # "-5ms" is a value, not a flag
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def _say(message: object, *_: object) -> None:
    """Print a message on standard error. It also stands in for `warnings.showwarning`, and ignores its other values."""
    print(f"rodcircuit: {message}", file=sys.stderr)


def _with_notes(message: str, error: BaseException) -> str:
    """Return a message followed by the notes that were added to the error, such as how to resume."""
    return " ".join([message, *getattr(error, "__notes__", [])])


def _collect_garbage_seldom() -> None:
    """Make the program start and exit sooner. Python spends much of both on searching the libraries for garbage."""
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, as the program `rodcircuit` does.

    Parameters
    ----------
    argv : list of str, optional
        The command's name and its arguments. By default they are those of this process.

    Returns
    -------
    int
        The exit status: 0 when done, 2 for bad input, 130 after Ctrl-C and 1 for other faults.
    """
    if argv is None:
        _collect_garbage_seldom()
    spell_what_is_missing()
    args = _parser().parse_args(argv)
    os.environ.setdefault("MPLBACKEND", "agg")
    try:
        with warnings.catch_warnings(), telling_how_tables_are_read():
            warnings.simplefilter("ignore", DeprecationWarning)  # one library's of another, which no user can mend
            warnings.showwarning = _say  # type: ignore[assignment]
            return int(args.run(args) or 0)
    except InputError as error:
        _say(error)
        return 2
    except BrokenPipeError:  # the reader, such as `head`, has gone, so the output that is left must go nowhere
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (OSError, MemoryError) as error:
        cause = str(error).rstrip(".") or "out of memory"
        _say(_with_notes(f"{cause}.", error))
        return 1
    except KeyboardInterrupt as error:
        _say(_with_notes("interrupted.", error))
        return 130
