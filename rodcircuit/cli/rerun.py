"""Repeat any measurement from its saved result alone.

The release that made the result gives the same numbers. Another says so, and gives the same statistics.

examples:
  rodcircuit rerun sweep/result.nc --out again
  rodcircuit rerun sensitivity --seed 2
"""

import argparse

from ..files import unused_name
from ._circuits import add_place_arguments
from .show import RESULT, print_result
from .sweep import report


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("result", metavar="RESULT", help=RESULT)
    parser.add_argument("--seed", type=int, metavar="N", help="default: the result's own")
    add_place_arguments(parser, "rerun")


def run(args: argparse.Namespace) -> int:
    from ..results import rerun
    from ..sweeps import SweepResult

    out = args.out or unused_name("rerun")
    result = rerun(args.result, out=out, seed=args.seed, jobs=args.jobs, client=args.scheduler)
    if isinstance(result, SweepResult):
        return report(result, out)
    print_result(f"Repeated from {args.result}, and saved in {out}", result)
    return 0
