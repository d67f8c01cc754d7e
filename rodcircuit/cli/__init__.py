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
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}. See '{self.prog} --help'.\n")


def _parser() -> argparse.ArgumentParser:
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
    print(f"rodcircuit: {message}", file=sys.stderr)


def _collect_garbage_seldom() -> None:
    """Spare the program much of its start and its exit, which Python spends on searching the libraries' objects."""
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. The status is 0 when done, 2 for bad input, 130 after Ctrl-C and 1 for other faults."""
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
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (OSError, MemoryError) as error:
        _say(" ".join([f"{str(error).rstrip('.') or 'out of memory'}.", *getattr(error, "__notes__", [])]))
        return 1
    except KeyboardInterrupt as error:
        _say(" ".join(["interrupted.", *getattr(error, "__notes__", [])]))
        return 130
