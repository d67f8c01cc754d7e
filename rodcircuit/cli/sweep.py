"""Measure error rates against convergence, or any other parameter.

With no arguments this gives van Rossum & Smith's main result. Values carry units: 80Hz, 80/s, 0.25mV, 1h.
After an interruption, the same command with the same --out goes on from where it stopped.

examples:
  rodcircuit sweep --rods 1 --synapse linear --vary release.rate=40Hz,80Hz,160Hz
  rodcircuit sweep --preset schein-ahmad-2005 --tune cascade.k1 --precision 0.1
"""

import argparse
from typing import TYPE_CHECKING, Any

from .. import defaults
from ..errors import InputError
from ..files import unused_name
from ._circuits import add_circuit_arguments, add_engine_arguments, assignments, chosen_circuit, items

if TYPE_CHECKING:
    from ..circuit import Circuit


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_circuit_arguments(parser)
    add = parser.add_argument_group("what to sweep").add_argument
    add("--rods", metavar="N,N", help=f"default: {','.join(map(str, defaults.CONVERGENCE))}")
    add(
        "--synapse",
        metavar="KIND,KIND",
        help="default: linear,threshold, unless the circuit sets its own gain",
    )
    add("--vary", action="append", default=[], metavar="NAME=V1,V2", help="sweep a parameter too")
    add(
        "--tune",
        metavar="NAME",
        help="first set the threshold at each point: cascade.k1 or horizontal.offset",
    )

    add = parser.add_argument_group("how long").add_argument
    add(
        "--duration",
        default=defaults.DURATION,
        metavar="TIME",
        help="darkness at each point; default: %(default)s",
    )
    add("--photons", default=defaults.PHOTONS, metavar="N", help="trials at each point; default: %(default)s")
    add("--precision", metavar="FRACTION", help="go on until each 95%% interval is within this, as in 0.1")
    add(
        "--cap",
        metavar="TIME",
        help=f"the most that --precision simulates at a point; default: {defaults.CAP}",
    )

    add = parser.add_argument_group("the discriminator").add_argument
    add("--miss", metavar="FRACTION", help=f"photons that the criterion misses; default: {defaults.MISS}")
    add(
        "--false-rate",
        metavar="RATE",
        help="set the criterion by false positives for each rod, and measure misses",
    )
    add("--window", default=defaults.WINDOW, metavar="TIME", help="default: %(default)s")
    add("--template", choices=("matched", "flat"), help="default: matched")
    add("--latency", metavar="TIME", help="of the window, or 'best' for the fewest errors; default: peak")

    where: Any = parser.add_argument_group("where")
    add_engine_arguments(where)
    where.add_argument("--jobs", metavar="N", help="cores to use; default: all")
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    where.add_argument("--out", metavar="DIR", help="default: a new folder named sweep, sweep-2 and so on")


def run(args: argparse.Namespace) -> int:
    vary = {name: items(text) for name, text in assignments(args.vary, "--vary").items()}
    swept = vary | {name: items(text) for name in ("rods", "synapse") if (text := getattr(args, name)) is not None}
    fixed = assignments(args.set, "--set")
    for name in fixed.keys() & {
        *swept,
        *["cascade.gain"] * ("synapse" in swept),
        *["synapse"] * ("cascade.gain" in swept),
    }:
        raise InputError(f"{name} is both set and swept. Do one of the two.")
    if args.cap is not None and args.precision is None:
        raise InputError("--cap limits --precision. Give both, or use --duration.")
    # Values for each rod, and a reconstructed cell, must be checked against rods that the sweep really has.
    first = {"rods": swept["rods"][0]} if "rods" in swept else {}
    circuit = chosen_circuit(args, **first)

    from ..detection import Discriminator
    from ..sweeps import sweep

    chosen = {name: getattr(args, name) for name in ("miss", "false_rate", "window", "template", "latency")}
    rods, synapse = _default_axes(circuit, {*swept, *fixed, args.tune})
    out = args.out or unused_name("sweep")
    result = sweep(
        circuit,
        rods=rods if args.rods is None else swept["rods"],
        synapse=synapse if args.synapse is None else swept["synapse"],
        vary=vary,
        tune=args.tune,
        duration=args.duration,
        photons=args.photons,
        precision=args.precision,
        cap=args.cap or defaults.CAP,
        discriminator=Discriminator(**{name: value for name, value in chosen.items() if value is not None}),
        engine=args.engine,
        dt=args.dt,
        seed=args.seed,
        jobs=args.jobs,
        client=args.scheduler,
        out=out,
    )
    print(f"{result}. Saved in {out}: rates.csv, result.nc, convergence.png")
    return int(result["dark_s"].isnull().any())  # a point failed


def _default_axes(circuit: "Circuit", named: set[str]) -> tuple[Any, Any]:
    """The paper's rods and synapses, except where the user's circuit or flags have already decided them."""
    from ..circuit.parts import SYNAPSES

    by_rod = any(getattr(value, "ndim", 0) for part in circuit.parts for _, _, value in part.items())
    counts = circuit.counter or any(name and name.startswith("counter") for name in named)
    own_synapse = counts or circuit.synapse != "threshold" or named & {"synapse", "cascade.gain"}
    return None if by_rod or "rods" in named else defaults.CONVERGENCE, None if own_synapse else list(SYNAPSES)
