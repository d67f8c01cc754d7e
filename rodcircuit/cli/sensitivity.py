"""Rank the parameters by how much they move an error rate.

A slope of 2 means that 1% more of the parameter gives 2% more of the result.
After an interruption, the same command with the same --out goes on from where it stopped.

examples:
  rodcircuit sensitivity --set rods=4
  rodcircuit sensitivity --preset rabbit --parameters rod.noise,release.rate --result response_mv
"""

import argparse

from .. import defaults
from ..files import unused_name
from ._circuits import (
    add_circuit_arguments,
    add_engine_arguments,
    add_worker_and_folder_arguments,
    chosen_circuit,
    comma_separated,
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_circuit_arguments(parser)
    add = parser.add_argument
    add("--parameters", metavar="NAME,NAME", help="default: all that can be scaled")
    add("--result", metavar="COLUMN", help="one of a sweep's; default: fp_per_s, or fn_fraction with --false-rate")
    add("--step", default=defaults.STEP, metavar="FRACTION", help="the change to each side; default: %(default)s")
    add("--repeats", default=defaults.REPEATS, metavar="N", help="noises on each side; default: %(default)s")
    add("--duration", default=defaults.DURATION, metavar="TIME", help="darkness in each; default: %(default)s")
    add("--photons", default=defaults.PHOTONS, metavar="N", help="trials in each; default: %(default)s")
    add("--miss", metavar="FRACTION", help=f"photons that the criterion misses; default: {defaults.MISS}")
    add("--false-rate", metavar="RATE", help="set the criterion by false positives for each rod")
    add("--window", default=defaults.WINDOW, metavar="TIME", help="the discriminator's; default: %(default)s")
    add_engine_arguments(parser)
    add_worker_and_folder_arguments(parser, "sensitivity")


def run(args: argparse.Namespace) -> int:
    circuit = chosen_circuit(args)

    from ..detection import Discriminator
    from ..measurements.error_rates import error_rates
    from ..measuring import Measurement, effort_of, setup_of
    from ..studies.sensitivity import sensitivity

    discriminator = Discriminator(miss=args.miss, false_rate=args.false_rate, window=args.window)
    # Bad input is refused before the folder is made.
    setup_of(circuit, discriminator, args.engine, args.dt)
    effort_of(args.duration, args.photons)
    options = {name: getattr(args, name) for name in ("duration", "photons", "engine", "dt")}
    out = args.out or unused_name("sensitivity")
    usual_result = "fp_per_s" if args.false_rate is None else "fn_fraction"
    found = sensitivity(
        circuit,
        None if args.parameters is None else comma_separated(args.parameters),
        measurement=Measurement(error_rates, discriminator=discriminator, **options),
        result=args.result or usual_result,
        step=args.step,
        repeats=args.repeats,
        seed=args.seed,
        jobs=args.jobs,
        client=args.scheduler,
        out=out,
    )
    print(f"{found}. Saved in {out}: {', '.join(found.FILES)}")
    return 0
