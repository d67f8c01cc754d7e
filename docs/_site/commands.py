"""Each command's help, taken from its parser."""

import argparse
from functools import partial

from rodcircuit.cli import _parser

from .markup import block, paragraphs, table

WIDTH = 90  # characters, whatever the terminal that builds the site


def section() -> str:
    """Return a table of the commands, followed by each one's flags."""
    parsers = _parser_of_each_command()
    rows = [(f"[`{name}`](#{name})", parser.description.splitlines()[0]) for name, parser in parsers.items()]
    helps = [_help_section(name, parser) for name, parser in parsers.items()]
    return paragraphs(table(("Command", "Purpose"), rows), *helps)


def _parser_of_each_command() -> dict[str, argparse.ArgumentParser]:
    commands = next(action for action in _parser()._actions if isinstance(action, argparse._SubParsersAction))
    return commands.choices


def _help_section(name: str, parser: argparse.ArgumentParser) -> str:
    parser.formatter_class = partial(argparse.RawDescriptionHelpFormatter, width=WIDTH)
    return paragraphs(f"## {name}", block(parser.format_help()))
