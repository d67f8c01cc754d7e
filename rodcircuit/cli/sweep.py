"""Make any measurement over convergence, other parameters or several circuits.

With no arguments this gives van Rossum & Smith's main result. Values carry units: 80Hz, 80/s, 0.25mV, 1h.
After an interruption, the same command with the same --out goes on from where it stopped.

examples:
  rodcircuit sweep --rods 1 --synapse linear --vary release.rate=40Hz,80Hz,160Hz
  rodcircuit sweep --measure seeing --rods 4 --vary rod.noise=0.1mV:0.4mV:4
  rodcircuit sweep normal.toml mutant.toml --measure flashes
  rodcircuit sweep --rods 1 --solve release.rate --target 0.01Hz --precision 0.05
  rodcircuit sweep --preset schein-ahmad-2005 --tune cascade.k1 --precision 0.1
  rodcircuit sweep --rods 4 --measure seeing --tune cascade.k1 --minimize threshold_photons
"""

import argparse
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .. import defaults
from ..display import counted
from ..errors import InputError, ModelWarning
from ..files import as_path, unused_name
from ._circuits import (
    add_circuit_arguments,
    add_engine_arguments,
    add_worker_and_folder_arguments,
    all_comma_separated,
    assignments,
    chosen_circuits,
    comma_separated,
)
from ._measurements import add_measurement_arguments, chosen_measurement

if TYPE_CHECKING:
    from ..circuit import Circuit
    from ..detection import Discriminator
    from ..studies.sweep import SweepResult

LARGE_PATCH = 100  # rods


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_circuit_arguments(parser, several=True)
    _add_what_to_sweep(parser)
    _add_what_to_measure(parser)
    _add_how_long(parser)
    _add_discriminator(parser)
    where = parser.add_argument_group("where")
    add_engine_arguments(where)
    add_worker_and_folder_arguments(where, "sweep")


def _add_what_to_sweep(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("what to sweep").add_argument
    add("--rods", metavar="N,N", help=f"default for error rates: {','.join(map(str, defaults.CONVERGENCE))}")
    add(
        "--synapse",
        metavar="KIND,KIND",
        help="default for error rates: linear,threshold, unless the circuit sets its own gain",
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
        help="first set this at its best at each point: a threshold such as cascade.k1, "
        "or any parameter with a range; may be repeated",
    )
    add("--minimize", metavar="RESULT", help="what --tune makes least; default: the errors")
    add("--maximize", metavar="RESULT", help="or what it makes greatest")
    add("--solve", action="append", metavar="NAME[=LOW:HIGH]", help="find the value that meets --target at each point")
    add("--target", metavar="[RESULT=]VALUE", help="as in half_flash=2, or false positives for each rod, as in 0.01Hz")


def _add_what_to_measure(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("what to measure")
    add_measurement_arguments(group, defaults.MEASUREMENT)
    group.add_argument("--repeats", metavar="N", help="measure N times at each point, for a mean and its interval")


def _add_how_long(parser: argparse.ArgumentParser) -> None:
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


def _add_discriminator(parser: argparse.ArgumentParser) -> None:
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


def run(args: argparse.Namespace) -> int:
    vary = {name: comma_separated(text) for name, text in assignments(args.vary, "--vary").items()}
    axes: dict[str, Any] = {}
    if args.rods is not None:
        axes["rods"] = comma_separated(args.rods)
    if args.synapse is not None:
        axes["synapse"] = comma_separated(args.synapse)
    swept = vary | axes
    fixed = assignments(args.set, "--set")
    _refuse_clashes(args, set(swept), set(fixed))
    # Values for each rod, and a reconstructed cell, must be checked against rods that the sweep really has.
    if "rods" in swept:
        first_rods, _, _ = swept["rods"][0].partition(":")  # the first value may be a range, LOW:HIGH
        circuits = chosen_circuits(args, rods=first_rods)
    else:
        circuits = chosen_circuits(args)

    from ..studies.grid import each_of
    from ..studies.sweep import sweep

    measurement = chosen_measurement(args)
    tune = all_comma_separated(args.tune or ())
    solve = all_comma_separated(args.solve or ())
    searched = [each.partition("=")[0].strip() for each in tune + solve]
    each_circuit = list(each_of(circuits).values())
    usual: dict[str, Any] = {}
    if args.measure in (None, defaults.MEASUREMENT):
        usual = _usual_axes(each_circuit, {*swept, *fixed, *searched})
        _warn_of_large_patches(each_circuit)
    out = args.out or unused_name("sweep")
    result = sweep(
        circuits,
        **usual | axes,
        vary=vary,
        measurement=measurement,
        repeats=args.repeats,
        tune=tune or None,
        minimize=args.minimize,
        maximize=args.maximize,
        solve=solve or None,
        target=args.target,
        duration=args.duration,
        photons=args.photons,
        precision=args.precision,
        cap=args.cap or defaults.CAP,
        discriminator=_discriminator(args),
        engine=args.engine,
        dt=args.dt,
        seed=args.seed,
        jobs=args.jobs,
        client=args.scheduler,
        out=out,
    )
    if "rods" in usual:
        _warn_of_other_rods(each_circuit)
    return report(result, out)


def _discriminator(args: argparse.Namespace) -> "Discriminator | None":
    """Return the discriminator that the flags describe, or None if they leave it as it is."""
    from ..detection import Discriminator

    given = {name: getattr(args, name) for name in ("miss", "false_rate", "window", "template", "latency")}
    given = {name: value for name, value in given.items() if value is not None}
    return None if given == {"window": defaults.WINDOW} else Discriminator(**given)


def _refuse_clashes(args: argparse.Namespace, swept: set[str], fixed: set[str]) -> None:
    """Refuse flags that contradict each other, and a saved result in place of a circuit file."""
    one_and_the_same = {"synapse", "cascade.gain"}
    if swept & one_and_the_same:
        swept = swept | one_and_the_same
    if both := sorted(fixed & swept):
        raise InputError(f"{both[0]} is both set and swept. Do one of the two.")
    if args.cap is not None and args.precision is None and not args.solve:
        raise InputError("--cap limits --precision. Give both, or use --duration.")
    for file in args.circuit:
        if _is_result(as_path(file)):
            raise InputError(
                f"{file} is a saved result, not a circuit file. "
                "See it with 'rodcircuit show', or repeat it with 'rodcircuit rerun'."
            )


def _is_result(path: Path) -> bool:
    """Return whether a path is a saved result's file or its folder."""
    return path.suffix == ".nc" or path.name == "result.json" or any(path.glob("result.*"))


def _warn_of_large_patches(circuits: list["Circuit"]) -> None:
    """Warn if a circuit is so large a patch that its error rates for one photon mean little."""
    large = [circuit.rods for circuit in circuits if circuit.patch and circuit.rods > LARGE_PATCH]
    if large:
        warnings.warn(
            f"error rates are for one photon in the pooled signal of all {large[0]} rods, and a large patch "
            "detects that at chance. '--measure seeing' finds the flash that it can detect.",
            ModelWarning,
            stacklevel=1,
        )


def _warn_of_other_rods(circuits: list["Circuit"]) -> None:
    """Warn if the default --rods has replaced a number of rods that the user chose for a circuit."""
    from ..circuit import Circuit

    default_rods = Circuit().rods
    own = [circuit.rods for circuit in circuits if circuit.rods != default_rods]
    if own:
        usual = ",".join(map(str, defaults.CONVERGENCE))
        warnings.warn(
            f"the circuit has {counted(own[0], 'rod')}, but --rods is {usual} by default. "
            f"To keep its own, add --rods {own[0]}.",
            ModelWarning,
            stacklevel=1,
        )


def report(result: "SweepResult", out: str) -> int:
    """Print a result, and return the command's status."""
    print(f"{result}. Saved in {out}: {', '.join(result.FILES)}")
    return int(result._has_failures)


def _usual_axes(circuits: list["Circuit"], named: set[str]) -> dict[str, Any]:
    """Return the paper's rods and synapses, except where the user's circuits or flags have already decided them."""
    from ..parts.cascade import SYNAPSES

    axes: dict[str, Any] = {}
    if "rods" not in named and not any(map(_has_own_rods, circuits)):
        axes["rods"] = defaults.CONVERGENCE
    names_a_synapse = named & {"synapse", "cascade.gain"} or any(name.startswith("counter") for name in named)
    if not names_a_synapse and not any(map(_has_own_synapse, circuits)):
        axes["synapse"] = list(SYNAPSES)
    return axes


def _has_own_rods(circuit: "Circuit") -> bool:
    """Return whether a circuit's number of rods is fixed, by a patch or by a value for each rod."""
    return bool(circuit.patch) or any(getattr(value, "ndim", 0) for _, _, value in circuit.items())


def _has_own_synapse(circuit: "Circuit") -> bool:
    """Return whether a circuit should keep its synapse, in place of being swept over linear and threshold."""
    from ..circuit.rules import why_unread
    from ..parts import LaterCell

    # The gain of a later cell suits one synapse, so that the other would lose for no fault of its own.
    has_later_cell = any(isinstance(part, LaterCell) for part in circuit.parts)
    return has_later_cell or circuit.synapse != "threshold" or bool(why_unread(circuit, "cascade.gain"))
