"""Give the mean, variance and covariance of responses along repeated trains (Quastel 1997).

The table has a row for each stimulus: the amplitude, and the time since the previous stimulus in s
(or in ms, if its header says so). A long pause starts a repeat. Or it has a row for each repeat and a
column for each stimulus, and --interval gives the timing. JSON is in the file's unit.

example: rodcircuit trains cell.txt --size 1.5e-11 --plot trains.png
"""

import argparse
import dataclasses
import math
from typing import TYPE_CHECKING

from ._recording import (
    add_file_flags,
    add_output_flags,
    check_plot,
    column_numbers,
    file_options,
    panels,
    print_json,
    print_summary,
    shown,
)

if TYPE_CHECKING:
    from ..quantal import TrainStatistics
    from ..recordings import Trains

_HEADINGS = {"mean": "Mean", "variance": "Variance", "covariance": "Covariance with next"}
_BINOMIAL = {"apparent_p": "p′", "apparent_n": "n′"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a text table, a workbook, or a MATLAB, NumPy or Igor file")
    parser.add_argument(
        "--columns",
        type=column_numbers,
        metavar="A,B",
        help="of the amplitude and the interval, by name or from 1 (default: by their names, or the first two)",
    )
    parser.add_argument(
        "--pause",
        metavar="TIME",
        help="the least interval that starts a repeat (default: half of the longest)",
    )
    parser.add_argument("--time-unit", metavar="UNIT", help="of the intervals, as in ms (default: the header's, or s)")
    parser.add_argument("--interval", metavar="TIME[,TIME...]", help="between the stimuli of a table with no times")
    parser.add_argument("--repeats-in", choices=("rows", "columns"), help="the layout of a table with no times")
    parser.add_argument("--size", type=float, help="of one quantum, in the file's unit; adds the apparent p and n")
    add_file_flags(parser)
    add_output_flags(parser)


def run(args: argparse.Namespace) -> None:
    from ..quantal import train_statistics
    from ..recordings import read_trains

    check_plot(args)
    trains = read_trains(
        args.file,
        columns=args.columns,
        pause=args.pause,
        time_unit=args.time_unit,
        interval=None if args.interval is None else args.interval.split(","),
        repeats_in=args.repeats_in,
        **file_options(args),
    )
    statistics = train_statistics(trains.amplitudes, size=args.size)
    headings = _HEADINGS if args.size is None else _HEADINGS | _BINOMIAL
    factor, unit = _readable_unit(trains)
    readable = train_statistics(trains.amplitudes / factor, size=args.size and args.size / factor)
    if args.plot:
        from ..quantal.analysis.plots import plot_train_statistics

        drawn = [name for name in headings if name != "apparent_n"]  # whose poles would fill the axes
        with panels(args.plot, len(drawn), sharex=True) as axes:
            for name, ax in zip(drawn, axes, strict=True):
                plot_train_statistics(readable, name, unit=unit, ax=ax).label_outer()
    if args.json:
        repeats, stimuli = trains.amplitudes.shape
        along = {name: each.tolist() for name, each in dataclasses.asdict(statistics).items()}
        del along["trains"]
        design = {"repeats": repeats, "stimuli": stimuli, "times": trains.times.tolist()}
        print_json({**design, **along, "unit": trains.unit or None})
    else:
        _summarize(trains, readable, headings, unit)


def _readable_unit(trains: "Trains") -> tuple[float, str]:
    """A unit in which the summary and the plot need no exponents, such as pA for a file in A."""
    largest = abs(trains.amplitudes).max()
    if not 1e-15 <= largest < 1e-3:
        return 1.0, trains.unit or "file units"
    power = 3 * math.floor(math.log10(largest) / 3)
    if trains.unit in ("A", "V", "S"):
        return 10.0**power, "µnpf"[-power // 3 - 2] + trains.unit
    return 10.0**power, f"1e{power} {trains.unit or 'file units'}"


def _summarize(trains: "Trains", statistics: "TrainStatistics", headings: dict[str, str], unit: str) -> None:
    repeats, stimuli = trains.amplitudes.shape
    rows = [("Stimulus", "Time (s)", *headings.values())]
    listed = _landmarks(trains)
    for at in listed:
        cells = [
            shown(
                getattr(statistics, name)[at],
                getattr(statistics, f"{name}_se")[at],
                5 if name == "mean" else 3,
            )
            for name in headings
        ]
        rows.append((str(at + 1), f"{trains.times[at]:.4g}", *cells))
    notes = ["± is one standard error." + " --json gives every stimulus." * (len(listed) < stimuli)]
    if statistics.mean[0]:
        notes.insert(0, f"Second response over the first: {statistics.mean[1] / statistics.mean[0]:.3g}.")
    if headings == _HEADINGS:
        notes.append("For the apparent p′ and n′, give the size of one quantum with --size.")
    else:
        notes.append("p′ and n′ take all quanta to be of one size, and the recording to have no noise.")
    print_summary(f"{trains.source}\n{repeats} repeats of {stimuli} stimuli, in {unit}", rows, *notes)


def _landmarks(trains: "Trains") -> list[int]:
    """The first ten stimuli, ten or so after them, and the last ten at which the interval changes."""
    count, times = len(trains.times), trains.times
    step = 10 * max(1, round(count / 100))
    gaps = times[1:] - times[:-1]
    changes = [at + 1 for at in range(1, count - 1) if abs(gaps[at] - gaps[at - 1]) > 0.1 * gaps[at]]
    return sorted({*range(min(count, 10)), *range(step - 1, count, step), *changes[-10:], count - 1})
