"""Draw every computed figure and table of the five papers, compare with recordings, and write the scorecards."""

import argparse
import csv
import importlib
import math
import sys
import time
from dataclasses import astuple, fields
from pathlib import Path

import matplotlib

from rodcircuit.drawing.style import style

from .check import STORED, contradictions
from .report import Report
from .scores import Score, tally, with_repeats_marked

SCRIPTS = (
    "van_rossum_smith_1998",
    "van_rossum_smith_1998_fitted",
    "rao_1994",
    "schein_ahmad_2005",
    "schein_ahmad_2006",
    "quastel_1997",
    "beyond",
    "mouse",
    "pathway",
)


def main() -> None:
    """Run the chosen scripts, and write the scorecards after each."""
    args = _parse_arguments()
    matplotlib.use("agg")

    tables: dict[str, list[Score]] = {"scorecard": [], "measurements": []}
    for script in args.only or SCRIPTS:
        started = time.monotonic()
        report = Report(script.replace("_", "-"), args.out, args.quick)
        with style():
            importlib.import_module(f"{__package__}.{script}").run(report)
        new_rows = {"scorecard": with_repeats_marked(report.scores), "measurements": report.measurements}
        summary = ". ".join(f"In the {name}, {tally(rows)}" for name, rows in new_rows.items() if rows) or "Drawn"
        print(f"{report.paper} ({time.monotonic() - started:.0f} s). {summary}.", flush=True)
        for name, rows in new_rows.items():
            if rows:
                tables[name] += rows
                write(args.out / f"{name}.csv", tables[name])
    if args.check:
        _exit_if_contradicted(tables)


def _parse_arguments() -> argparse.Namespace:
    """Read the command line, and make the output folder."""
    parser = argparse.ArgumentParser(prog="python -m analysis", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="shorter simulations, so wider intervals")
    parser.add_argument("--out", type=Path, default=Path("figures"), help="default: figures", metavar="DIR")
    parser.add_argument("--only", choices=SCRIPTS, action="append", help="run this script alone")
    parser.add_argument("--check", action="store_true", help="fail if a verdict in docs/ is contradicted")
    args = parser.parse_args()
    try:
        args.out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        parser.error(f"cannot write to {args.out}: {error.strerror}. Give another --out")
    return args


def _exit_if_contradicted(tables: dict[str, list[Score]]) -> None:
    """Exit with a list of the verdicts in docs/ that this run contradicts, if there are any."""
    lines = []
    for name, rows in tables.items():
        lines += contradictions(rows, STORED / f"{name}.csv")
    if lines:
        sys.exit("\n".join([*lines, "Mend the code, or copy the scorecards of a full run into docs/."]))


def write(path: Path, scores: list[Score]) -> None:
    """Save a scorecard as a CSV file."""
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow([column.name for column in fields(Score)])
        for score in scores:
            writer.writerow([_formatted(value) for value in astuple(score)])


def _formatted(value: object) -> object:
    """Return a float with six digits, NaN as an empty cell, and anything else as it is."""
    if not isinstance(value, float):
        return value
    return "" if math.isnan(value) else f"{value:.6g}"


if __name__ == "__main__":
    main()
