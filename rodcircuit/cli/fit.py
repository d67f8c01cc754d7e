"""Fit a circuit to a recorded flash family or a table of amplitudes, and find all the circuits that fit.

Strengths must be isomerizations a rod. Several files, or the cells of one table, can be fitted at once, with some
parameters separate. After an interruption, the same command with the same --out goes on from where it stopped.

examples:
  rodcircuit fit cells.csv --preset mouse-slice --free cascade.k1 --free cascade.conductance=100pS:1nS
  rodcircuit fit cell.abf --flash 1s --strengths 0.25,1,4,16 --order cycles --free cascade.k1
  rodcircuit fit control.csv knockout.csv --free cascade.k1 --free cascade.k2 --separate cascade.k1,cascade.k2
"""

import argparse
import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from ..files import unused_name
from . import _protocols as protocols
from ._circuits import (
    add_circuit_arguments,
    add_engine_arguments,
    add_worker_and_folder_arguments,
    all_comma_separated,
    chosen_circuit,
)
from ._flash_data import add_recording_flags, analysed
from ._recording import panels

if TYPE_CHECKING:
    from ..circuit import Circuit
    from ..measurements.flash_family import FlashFit

RANGE_FACTOR = 10.0  # the factor to either side of its value over which a parameter with no range is free


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("data", nargs="+", metavar="RECORDING_OR_TABLE", help="several are conditions, named by their files")
    add_circuit_arguments(parser, as_flag=True)
    free = f"a parameter to fit; by default from a {RANGE_FACTOR:g}th to {RANGE_FACTOR:g} times its value"
    add("--free", action="append", required=True, metavar="NAME[=LOW:HIGH]", help=free)
    separate = "free parameters that differ between the files, or between the cells of one table"
    add("--separate", action="append", default=[], metavar="NAME[,NAME]", help=separate)
    add("--strengths", metavar="A,B,...", help="of a recording's flashes, or FILE, or FILE:COLUMN")
    add("--background", metavar="RATE", help="steady light on each rod; default: 0Hz")
    add("--tolerance", metavar="PERCENT", help="added to each target's standard error; default: 3%%")
    add("--trials", metavar="N", help="to simulate at each strength; default: 64")
    add("--generations", metavar="N", help="the most that the search takes; default: 40")
    add("--best-only", action="store_true", help="stop at the best circuit, which is quicker")
    add_engine_arguments(parser)
    add_worker_and_folder_arguments(parser, "fit")
    add_recording_flags(parser)


def run(args: argparse.Namespace) -> None:
    from ..measurements.flash_family import fit_flashes

    separate = all_comma_separated(args.separate)
    recorded = _recorded(args, is_joint=bool(separate))
    circuit = _with_readout_for(chosen_circuit(args), recorded)
    free = [_with_range(circuit, each) for each in all_comma_separated(args.free)]
    out = args.out or unused_name("fit")
    options = protocols.given(args, "background", "tolerance", "trials", "generations", "engine", "seed", "jobs")
    found = fit_flashes(circuit, recorded, free, separate=separate, client=args.scheduler, out=out, **options)
    print(f"The best circuit:\n\n{found}\n", flush=True)
    if not args.best_only:
        print(f"All the circuits that fit:\n\n{found.posterior()}\n", flush=True)
        _draw_bands(found, Path(out) / "band.png")
        print("The intervals to quote are in posterior/parameters.csv. The plots are band.png and posterior/pairs.png.")
    print(f"Saved in {out}. For a Methods section:")
    for number, condition in enumerate(found.conditions, 1):
        print(f"  rodcircuit params {Path(out) / f'circuit-{number}.toml'}  # {condition}")
    if not found.conditions:
        print(f"  rodcircuit params {Path(out) / 'circuit.toml'}")


def _recorded(args: argparse.Namespace, is_joint: bool) -> Any:
    """Return the flash family or curve of the one file, or those of several files or cells by name."""
    if circuits := [each for each in args.data if each.lower().endswith(".toml")]:
        raise InputError(f"{circuits[0]} is a circuit, and no recording. Give it as --circuit {circuits[0]}.")
    if len(set(args.data)) < len(args.data):
        raise InputError("a file is given twice. Give each once.")
    stems = [Path(each).stem for each in args.data]
    names = stems if len(set(stems)) == len(stems) else args.data
    found = {name: analysed(path, args) for name, path in zip(names, args.data, strict=True)}
    if len(found) > 1:
        return found
    (only,) = found.values()
    if not is_joint:
        return only
    cells = getattr(only, "cells", None)
    if not cells:
        raise InputError("--separate needs several files, or a table of several cells. Give them, or leave it out.")
    return cells


def _with_readout_for(circuit: "Circuit", recorded: Any) -> "Circuit":
    """Return the circuit, under voltage clamp if the recording is a current."""
    first = next(iter(recorded.values())) if isinstance(recorded, dict) else recorded
    if circuit.clamp or not first.unit.endswith("A"):
        return circuit
    clamped = circuit.with_values({"clamp": "on"})
    voltage = f"{1e3 * clamped.si('clamp.voltage'):g} mV"
    print(
        f"rodcircuit: the cell is clamped at {voltage}, for currents. --set clamp.voltage changes that.",
        file=sys.stderr,
    )
    return clamped


def _with_range(circuit: "Circuit", typed: str) -> str:
    """Return NAME=LOW:HIGH. A name with no range gets one around its value."""
    from ..studies.search.searched import searched_in

    (free,) = searched_in(circuit, [typed], "fit")
    if free.span:
        return typed
    value = free.present(free.with_its_part(circuit))
    if not 0 < value < math.inf:
        raise InputError(f"{free.name} has no value above 0 to search around. Give its range, as {free.name}=LOW:HIGH.")
    lowest, highest = free.about.limits
    low = max(float(f"{value / RANGE_FACTOR:.3g}"), lowest)
    high = min(float(f"{value * RANGE_FACTOR:.3g}"), highest)
    if free.about.kind == "whole":
        low, high = math.ceil(low), math.floor(high)
    return f"{free.name}={free.shown(low)}:{free.shown(high)}"


def _draw_bands(found: "FlashFit", path: Path) -> None:
    """Draw the data and the band of all the circuits that fit, in a panel for each condition."""
    from ..drawing.style import literal

    conditions: list[str | None] = [*found.conditions] or [None]
    with panels(str(path), len(conditions)) as axes:
        for ax, condition in zip(axes, conditions, strict=True):
            found.plot_band(ax, condition=condition)
            ax.set_title(literal(condition or ""))
        limits = [limit for ax in axes for limit in ax.get_ylim()]
        for ax in axes:
            ax.set_ylim(min(limits), max(limits))
