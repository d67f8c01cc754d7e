"""Each command's help, from its parser."""

import argparse
from functools import partial

from rodcircuit.cli import _parser

from .markup import block, paragraphs, table


def section() -> str:
    """A table of the commands, and then each one's flags."""
    (action,) = (each for each in _parser()._actions if isinstance(each, argparse._SubParsersAction))
    rows = [(f"[`{name}`](#{name})", parser.description.splitlines()[0]) for name, parser in action.choices.items()]
    return paragraphs(table(("Command", "Purpose"), rows), *(_help(*each) for each in action.choices.items()))


def _help(name: str, parser: argparse.ArgumentParser) -> str:
    parser.formatter_class = partial(argparse.RawDescriptionHelpFormatter, width=90)  # whatever the terminal
    return paragraphs(f"## {name}", block(parser.format_help()))
