"""What the commands that analyse a recording share: their flags, and their three kinds of output."""

import argparse
import json
import logging
import math
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from ..display import summary_text
from ..errors import InputError


def add_output_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the results as JSON, in place of the summary")
    parser.add_argument("--plot", metavar="FILE", help="draw the results to a .png, .pdf or .svg file")
    parser.add_argument("--overwrite", action="store_true", help="let --plot replace a file")


def add_file_flags(parser: argparse.ArgumentParser) -> None:
    """The flags that choose within a file. `file_options` hands them to a reader."""
    parser.add_argument("--sheet", metavar="NAME", help="of a workbook, by name or by number from 1")
    parser.add_argument("--variable", metavar="NAME", help="of a MATLAB, NumPy, Igor or NWB file, as in 'cell(2).data'")


def file_options(args: argparse.Namespace) -> dict[str, Any]:
    return {"sheet": args.sheet, "variable": args.variable}


def column_numbers(text: str) -> list[int | str]:
    """The value of --columns: numbers, ranges such as 3-22, and names."""
    columns: list[int | str] = []
    for each in map(str.strip, text.split(",")):
        if span := re.fullmatch(r"([0-9]{1,6})(?:[-:]([0-9]{1,6}))?", each):
            columns += range(int(span[1]), int(span[2] or span[1]) + 1)
        elif re.search(r"[^\W\d]", each) and not re.fullmatch("[A-Z]", each):  # which could be a sheet's letter
            columns.append(each)
        else:
            raise argparse.ArgumentTypeError(f"{text[:40]!r} is not column numbers such as 1,2, or names")
    return columns


def check_plot(args: argparse.Namespace) -> None:
    if args.plot is not None:
        from ..drawing.style import check_figure_path

        check_figure_path(args.plot, args.overwrite)


class _Readings(logging.Handler):
    """Keeps the lines in which the readers say how they read a table."""

    def __init__(self) -> None:
        super().__init__()
        self.lines: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.lines.append(record.getMessage())


@contextmanager
def telling_how_tables_are_read() -> Iterator[None]:
    """Say on standard error how each table was read, once a command has succeeded. A failure stays one line."""
    log = logging.getLogger("rodcircuit.recordings")
    readings = _Readings()
    level = log.level
    log.addHandler(readings)
    log.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(readings)
        log.setLevel(level)
    for line in dict.fromkeys(readings.lines):
        print(f"rodcircuit: {line}", file=sys.stderr)


@contextmanager
def about(source: str) -> Iterator[None]:
    """Name the file in the errors of an analysis, which sees only its numbers."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


@contextmanager
def panels(path: str, count: int, sharex: bool = False) -> Iterator[Sequence[Any]]:
    """Axes one above the other, saved to `path` once drawn."""
    from ..drawing.style import figure_file

    with figure_file(path, (7.5, 1.6 + (1.8 if sharex else 2.4) * count)) as figure:
        yield list(figure.subplots(count, sharex=sharex, squeeze=False)[:, 0])
        figure.align_ylabels()


def _strict(value: Any) -> Any:
    """JSON has no NaN and no infinity."""
    if isinstance(value, dict):
        return {key: _strict(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_json(results: dict[str, Any]) -> None:
    print(json.dumps(_strict(results), indent=2, allow_nan=False))


def shown(value: float, error: float = math.nan, digits: int = 4) -> str:
    """A value and its standard error, each left out if unknown."""
    if math.isnan(value):
        return "-"
    return f"{value:.{digits}g}" + ("" if math.isnan(error) else f" ± {float(f'{error:.2g}'):g}")


def print_summary(heading: str, rows: Sequence[Sequence[str]], *notes: str) -> None:
    """Print a heading, aligned rows and notes."""
    print(summary_text(heading, rows, *notes))
