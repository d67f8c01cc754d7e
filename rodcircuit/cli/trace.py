"""Plot one photon on its way through every stage.

The circuit has one rod, unless a file, a preset or --set rods=N gives it more.
"""

import argparse
from typing import TYPE_CHECKING

from ..files import unused_name
from ._circuits import add_circuit_arguments, add_engine_arguments, chosen_circuit

if TYPE_CHECKING:
    from ..circuit import Circuit

PHOTON_TIME = 0.5  # seconds


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_circuit_arguments(parser)
    parser.add_argument("--rod", default=0, metavar="N", help="the rod that catches it, from 0; default: 0")
    parser.add_argument("--duration", default="2 s", metavar="TIME", help="default: %(default)s")
    add_engine_arguments(parser)
    parser.add_argument("--plot", "--out", metavar="FILE", help="default: a new file, trace.png or trace-2.png")
    parser.add_argument("--overwrite", action="store_true", help="replace FILE if it exists")


def run(args: argparse.Namespace) -> None:
    from ..circuit import Photons
    from ..drawing.style import check_figure_path, save
    from ..traces import simulate
    from ..units import scalar, whole

    circuit = chosen_circuit(args) if args.circuit or args.preset else chosen_circuit(args, rods=1)
    path = check_figure_path(args.plot or unused_name("trace", ".png"), args.overwrite)
    scalar(args.duration, "s", "duration", 2 * PHOTON_TIME, 60)  # refuses one that is too short or too long to draw
    rod = whole(args.rod, "rod", 0, circuit.rods - 1)
    photon = Photons(f"{PHOTON_TIME} s", rod)
    stages = _stages_to_draw(circuit)
    trace = simulate(circuit, photon, args.duration, seed=args.seed, record=stages, engine=args.engine, dt=args.dt)
    save(trace.plot()[0].figure, path)
    print(f"One photon at {PHOTON_TIME} s, {trace.engine} engine, seed {trace.seed}. Saved as {path}")


def _stages_to_draw(circuit: "Circuit") -> list[str]:
    """Return the circuit's stages, without those that look like a neighbour and those within a later cell."""
    from ..engines.run import recordable
    from ..parts import LaterCell

    redundant = {"terminal", "dendrite"}
    if not circuit.soma:
        redundant.add("output")
    within_later_cells = tuple(f"{part.slot}." for part in circuit.parts if isinstance(part, LaterCell))
    stages = recordable(circuit.model)
    return [stage for stage in stages if stage not in redundant and not stage.startswith(within_later_cells)]
