"""Measure error rates against convergence, or any other parameter.

With no arguments this gives van Rossum & Smith's main result. Values carry units: 80Hz, 80/s, 0.25mV, 1h.
After an interruption, the same command with the same --out goes on from where it stopped.

examples:
  rodcircuit sweep --rods 1 --synapse linear --vary release.rate=40Hz,80Hz,160Hz
  rodcircuit sweep --rods 4 --vary release.rate=25Hz:400Hz:5:log --vary rod.noise=0.1mV:0.3mV:5
  rodcircuit sweep --rods 1 --solve release.rate --target 0.01Hz --precision 0.05
  rodcircuit sweep --preset schein-ahmad-2005 --tune cascade.k1 --precision 0.1
"""

import argparse
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .. import defaults
from ..errors import InputError, ModelWarning
from ..files import as_path, unused_name
from ._circuits import (
    add_circuit_arguments,
    add_engine_arguments,
    add_place_arguments,
    assignments,
    chosen_circuit,
    items,
)

if TYPE_CHECKING:
    from ..circuit import Circuit
    from ..sweeps import SweepResult

LARGE_PATCH = 100  # rods


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_circuit_arguments(parser)
    add = parser.add_argument_group("what to sweep").add_argument
    add("--rods", metavar="N,N", help=f"default: {','.join(map(str, defaults.CONVERGENCE))}")
    add(
        "--synapse",
        metavar="KIND,KIND",
        help="default: linear,threshold, unless the circuit sets its own gain",
    )
    add(
        "--vary",
        action="append",
        default=[],
        metavar="NAME=V1,V2",
        help="sweep a parameter too; LOW:HIGH:COUNT spaces values evenly, and LOW:HIGH:COUNT:log by equal ratios",
    )
    add(
        "--tune",
        action="append",
        metavar="NAME[=LOW:HIGH]",
        help="first set this for the fewest errors at each point: a threshold such as cascade.k1, "
        "or any parameter with a range; may be repeated",
    )
    add("--solve", action="append", metavar="NAME[=LOW:HIGH]", help="find the value that meets --target at each point")
    add("--target", metavar="RATE", help="false positives for each rod, as in 0.01Hz")

    add = parser.add_argument_group("how long").add_argument
    add(
        "--duration",
        default=defaults.DURATION,
        metavar="TIME",
        help="darkness at each point; default: %(default)s",
    )
    add("--photons", default=defaults.PHOTONS, metavar="N", help="trials at each point; default: %(default)s")
    add(
        "--precision",
        metavar="FRACTION",
        help="go on until each 95%% interval is within this, as in 0.1; with --solve, that of the value",
    )
    add(
        "--cap",
        metavar="TIME",
        help=f"the most that --precision or --solve simulates at a point; default: {defaults.CAP}",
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
    add_place_arguments(where, "sweep")


def run(args: argparse.Namespace) -> int:
    vary = {name: items(text) for name, text in assignments(args.vary, "--vary").items()}
    swept = vary | {name: items(text) for name in ("rods", "synapse") if (text := getattr(args, name)) is not None}
    fixed = assignments(args.set, "--set")
    _refuse_clashes(args, set(swept), set(fixed))
    # Values for each rod, and a reconstructed cell, must be checked against rods that the sweep really has.
    first = {"rods": swept["rods"][0].partition(":")[0]} if "rods" in swept else {}
    circuit = chosen_circuit(args, **first)

    from ..detection import Discriminator
    from ..sweeps import sweep

    chosen = {name: getattr(args, name) for name in ("miss", "false_rate", "window", "template", "latency")}
    tune, solve = (given and [x for text in given for x in items(text)] for given in (args.tune, args.solve))
    searched = [each.partition("=")[0].strip() for each in (*(tune or ()), *(solve or ()))]
    rods, synapse = _default_axes(circuit, {*swept, *fixed, *searched})
    out = args.out or unused_name("sweep")
    if circuit.patch and circuit.rods > LARGE_PATCH:
        warnings.warn(
            f"a sweep detects one photon in the pooled signal of all {circuit.rods} rods, and a large patch "
            "does that at chance. 'rodcircuit seeing' finds the flash that it can detect.",
            ModelWarning,
            stacklevel=1,
        )
    result = sweep(
        circuit,
        rods=rods if args.rods is None else swept["rods"],
        synapse=synapse if args.synapse is None else swept["synapse"],
        vary=vary,
        tune=tune,
        solve=solve,
        target=args.target,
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
    if rods is not None and circuit.rods != type(circuit)().rods:
        _warn_of_other_rods(circuit.rods, rods)
    return report(result, out)


def _refuse_clashes(args: argparse.Namespace, swept: set[str], fixed: set[str]) -> None:
    one_and_the_same = {"synapse", "cascade.gain"}
    for name in fixed & (swept | one_and_the_same if swept & one_and_the_same else swept):
        raise InputError(f"{name} is both set and swept. Do one of the two.")
    if args.cap is not None and args.precision is None and not args.solve:
        raise InputError("--cap limits --precision. Give both, or use --duration.")
    if args.circuit is not None and _is_result(as_path(args.circuit)):
        raise InputError(
            f"{args.circuit} is a saved result, not a circuit file. "
            "See it with 'rodcircuit show', or repeat it with 'rodcircuit rerun'."
        )


def _is_result(path: Path) -> bool:
    return path.suffix == ".nc" or path.name == "result.json" or any(path.glob("result.*"))


def _warn_of_other_rods(own: int, swept: tuple[int, ...]) -> None:
    warnings.warn(
        f"the circuit has {own} rod{'s' * (own > 1)}, but --rods is {','.join(map(str, swept))} by default. "
        f"To keep its own, add --rods {own}.",
        ModelWarning,
        stacklevel=1,
    )


def report(result: "SweepResult", out: str) -> int:
    """Print a result, and give the command's status."""
    print(f"{result}. Saved in {out}: rates.csv, result.nc, convergence.png")
    return int(result["dark_s"].isnull().any())  # a point failed


def _default_axes(circuit: "Circuit", named: set[str]) -> tuple[Any, Any]:
    """The paper's rods and synapses, except where the user's circuit or flags have already decided them."""
    from ..circuit.rules import why_unread
    from ..parts import LaterCell
    from ..parts.cascade import SYNAPSES

    by_rod = any(getattr(value, "ndim", 0) for _, _, value in circuit.items())
    own_rods = by_rod or "rods" in named or any(part.slot == "patch" for part in circuit.parts)
    counts = circuit.counter or any(name.startswith("counter") for name in named)
    # The gain of a later cell suits one synapse, so that the other would lose for no fault of its own.
    later = any(isinstance(part, LaterCell) for part in circuit.parts)
    own_synapse = counts or later or circuit.synapse != "threshold" or named & {"synapse", "cascade.gain"}
    one_synapse = own_synapse or why_unread(circuit, "cascade.gain")
    return None if own_rods else defaults.CONVERGENCE, None if one_synapse else list(SYNAPSES)
