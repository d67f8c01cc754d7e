"""Repeat a sweep from its saved result alone.

The release that made the result gives the same numbers. Another says so, and gives the same statistics.

example:
  rodcircuit rerun sweep/result.nc --out again
"""

import argparse

from ..files import unused_name
from ._circuits import add_place_arguments
from .sweep import report


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("result", metavar="RESULT", help="a result.nc, or the folder that holds one")
    parser.add_argument("--seed", type=int, metavar="N", help="default: the result's own")
    add_place_arguments(parser, "rerun")


def run(args: argparse.Namespace) -> int:
    from ..sweeps import rerun

    out = args.out or unused_name("rerun")
    return report(rerun(args.result, out=out, seed=args.seed, jobs=args.jobs, client=args.scheduler), out)
