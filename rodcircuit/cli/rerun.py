"""Repeat any measurement from its saved result alone.

The release that made the result gives the same numbers. Another says so, and gives the same statistics.

examples:
  rodcircuit rerun sweep/result.nc --out again
  rodcircuit rerun sensitivity --seed 2
"""

import argparse

from ..files import unused_name
from ._circuits import add_worker_and_folder_arguments
from ._measurements import add_measurement_arguments, chosen_measurement
from ._protocols import refuse
from .show import RESULT_HELP, print_result
from .sweep import report


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("result", metavar="RESULT", help=RESULT_HELP)
    parser.add_argument("--seed", type=int, metavar="N", help="default: the result's own")
    add_measurement_arguments(parser, "the sweep's own, which a file holds unless it is your function")
    add_worker_and_folder_arguments(parser, "rerun")


def run(args: argparse.Namespace) -> int:
    from ..saved import rerun
    from ..studies.sweep import SweepResult

    if args.measure is None:
        refuse(args, ["option"], "is for the measurement in --measure. Give both.")
    measurement = chosen_measurement(args) if args.measure else None
    out = args.out or unused_name("rerun")
    result = rerun(args.result, measurement=measurement, out=out, seed=args.seed, jobs=args.jobs, client=args.scheduler)
    if isinstance(result, SweepResult):
        return report(result, out)
    print_result(f"Repeated from {args.result}, and saved in {out}", result)
    return 0
