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
_PREFIXES = {-6: "µ", -9: "n", -12: "p", -15: "f"}  # by their powers of ten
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
    in_readable_unit = train_statistics(trains.amplitudes / factor, size=args.size and args.size / factor)
    if args.plot:
        _draw(in_readable_unit, list(headings), unit, args.plot)
    if args.json:
        _print_as_json(trains, statistics)
    else:
        _summarize(trains, in_readable_unit, headings, unit)


def _draw(statistics: "TrainStatistics", names: list[str], unit: str, path: str) -> None:
    """Draw a panel for each of the named statistics but n′, which is huge wherever p′ is near zero."""
    from ..quantal.analysis.plots import plot_train_statistics

    drawn = [name for name in names if name != "apparent_n"]
    with panels(path, len(drawn), sharex=True) as axes:
        for name, ax in zip(drawn, axes, strict=True):
            plot_train_statistics(statistics, name, unit=unit, ax=ax)
            ax.label_outer()


def _print_as_json(trains: "Trains", statistics: "TrainStatistics") -> None:
    """Print the protocol, and each statistic at every stimulus, in the file's unit."""
    repeats, stimuli = trains.amplitudes.shape
    protocol = {"repeats": repeats, "stimuli": stimuli, "times": trains.times.tolist()}
    along_train = {name: each.tolist() for name, each in dataclasses.asdict(statistics).items() if name != "trains"}
    print_json({**protocol, **along_train, "unit": trains.unit or None})


def _readable_unit(trains: "Trains") -> tuple[float, str]:
    """Return the size and the name of a unit in which the numbers need no exponents, such as pA for a file in A."""
    largest = abs(trains.amplitudes).max()
    if not 1e-15 <= largest < 1e-3:
        return 1.0, trains.unit or "file units"
    power = 3 * math.floor(math.log10(largest) / 3)
    if trains.unit in ("A", "V", "S"):
        return 10.0**power, _PREFIXES[power] + trains.unit
    return 10.0**power, f"1e{power} {trains.unit or 'file units'}"


def _summarize(trains: "Trains", statistics: "TrainStatistics", headings: dict[str, str], unit: str) -> None:
    """Print a table of the statistics at a choice of stimuli, with notes below it."""
    repeats, stimuli = trains.amplitudes.shape
    rows = [("Stimulus", "Time (s)", *headings.values())]
    listed = _stimuli_to_list(trains)
    for stimulus in listed:
        cells = [_cell(statistics, name, stimulus) for name in headings]
        rows.append((str(stimulus + 1), f"{trains.times[stimulus]:.4g}", *cells))
    notes = []
    if statistics.mean[0]:
        notes.append(f"Second response over the first: {statistics.mean[1] / statistics.mean[0]:.3g}.")
    if len(listed) < stimuli:
        notes.append("± is one standard error. --json gives every stimulus.")
    else:
        notes.append("± is one standard error.")
    if headings == _HEADINGS:
        notes.append("For the apparent p′ and n′, give the size of one quantum with --size.")
    else:
        notes.append("p′ and n′ take all quanta to be of one size, and the recording to have no noise.")
    print_summary(f"{trains.source}\n{repeats} repeats of {stimuli} stimuli, in {unit}", rows, *notes)


def _cell(statistics: "TrainStatistics", name: str, stimulus: int) -> str:
    """Return one statistic at one stimulus as text, with its standard error."""
    value = getattr(statistics, name)[stimulus]
    error = getattr(statistics, f"{name}_se")[stimulus]
    return shown(value, error, digits=5 if name == "mean" else 3)


def _stimuli_to_list(trains: "Trains") -> list[int]:
    """Return the first ten stimuli, ten or so after them, the last ten at which the interval changes, and the last."""
    count = len(trains.times)
    step = 10 * max(1, round(count / 100))
    first_ten = range(min(count, 10))
    evenly_spaced = range(step - 1, count, step)
    gaps = trains.times[1:] - trains.times[:-1]
    after_a_change = [at + 1 for at in range(1, count - 1) if abs(gaps[at] - gaps[at - 1]) > 0.1 * gaps[at]]
    return sorted({*first_ten, *evenly_spaced, *after_a_change[-10:], count - 1})
