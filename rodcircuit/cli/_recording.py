"""What the commands that analyse a recording share: their flags, and their three kinds of output."""

import argparse
import json
import logging
import math
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from ..display import summary_text
from ..errors import InputError
from ._circuits import ParserOrGroup

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def add_output_flags(parser: argparse.ArgumentParser) -> None:
    """Add --json, --plot and --overwrite."""
    parser.add_argument("--json", action="store_true", help="print the results as JSON, in place of the summary")
    parser.add_argument("--plot", metavar="FILE", help="draw the results to a .png, .pdf or .svg file")
    parser.add_argument("--overwrite", action="store_true", help="let --plot replace a file")


def add_file_flags(parser: ParserOrGroup) -> None:
    """Add the flags that choose a sheet or a variable within a file."""
    parser.add_argument("--sheet", metavar="NAME", help="of a workbook, by name or by number from 1")
    parser.add_argument("--variable", metavar="NAME", help="of a MATLAB, NumPy, Igor or NWB file, as in 'cell(2).data'")


def file_options(args: argparse.Namespace) -> dict[str, Any]:
    """Return the flags of `add_file_flags` as the keywords of a reader."""
    return {"sheet": args.sheet, "variable": args.variable}


def column_numbers(text: str) -> list[int | str]:
    """Parse the value of --columns, which lists numbers, ranges such as 3-22, and names."""
    columns: list[int | str] = []
    for each in map(str.strip, text.split(",")):
        span = re.fullmatch(r"(?P<first>[0-9]{1,6})(?:[-:](?P<last>[0-9]{1,6}))?", each)
        has_a_letter = re.search(r"[^\W\d]", each)
        is_spreadsheet_column = re.fullmatch("[A-Z]", each)
        if span:
            columns += range(int(span["first"]), int(span["last"] or span["first"]) + 1)
        elif has_a_letter and not is_spreadsheet_column:
            columns.append(each)
        else:
            raise argparse.ArgumentTypeError(f"{text[:40]!r} is not column numbers such as 1,2, or names")
    return columns


def check_plot(args: argparse.Namespace) -> None:
    """Refuse a --plot file that cannot be written, before any work is done."""
    if args.plot is not None:
        from ..drawing.style import check_figure_path

        check_figure_path(args.plot, args.overwrite)


class _ReadingLog(logging.Handler):
    """A log handler that keeps the lines in which the readers say how they read a table."""

    def __init__(self) -> None:
        super().__init__()
        self.lines: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.lines.append(record.getMessage())


@contextmanager
def telling_how_tables_are_read() -> Iterator[None]:
    """Say on standard error how each table was read, once a command has succeeded. A failure stays one line."""
    log = logging.getLogger("rodcircuit.recordings")
    readings = _ReadingLog()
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
def naming_the_file(source: str) -> Iterator[None]:
    """Name the file in the errors of an analysis, which sees only its numbers."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


@contextmanager
def panels(path: str, count: int, sharex: bool = False) -> Iterator[Sequence["Axes"]]:
    """Yield `count` axes, one above the other, and save their figure to `path` once they are drawn."""
    from ..drawing.style import figure_file

    panel_height = 1.8 if sharex else 2.4  # inches
    with figure_file(path, (7.5, 1.6 + panel_height * count)) as figure:
        yield list(figure.subplots(count, sharex=sharex, squeeze=False)[:, 0])
        figure.align_ylabels()


def _with_nulls(value: Any) -> Any:
    """Return the value with None in place of each NaN and infinity, which JSON does not have."""
    if isinstance(value, dict):
        return {key: _with_nulls(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_with_nulls(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_json(results: dict[str, Any]) -> None:
    """Print results as strict JSON."""
    print(json.dumps(_with_nulls(results), indent=2, allow_nan=False))


def shown(value: float, error: float = math.nan, digits: int = 4) -> str:
    """Return a value ± its standard error as text. An unknown error is left out, and an unknown value is a dash."""
    if math.isnan(value):
        return "-"
    text = f"{value:.{digits}g}"
    if math.isnan(error):
        return text
    rounded_error = float(f"{error:.2g}")
    return f"{text} ± {rounded_error:g}"


def print_summary(heading: str, rows: Sequence[Sequence[str]], *notes: str) -> None:
    """Print a heading, aligned rows and notes."""
    print(summary_text(heading, rows, *notes))
