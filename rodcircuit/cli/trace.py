"""Plot one photon on its way through every stage.

The circuit has one rod, unless a file, a preset or --set rods=N gives it more.
"""

import argparse

from ..files import unused_name
from ._circuits import add_circuit_arguments, add_engine_arguments, chosen_circuit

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
    from ..engines.run import recordable
    from ..parts import LaterCell
    from ..traces import simulate
    from ..units import scalar, whole

    circuit = chosen_circuit(args, **({} if args.circuit or args.preset else {"rods": 1}))
    path = check_figure_path(args.plot or unused_name("trace", ".png"), args.overwrite)
    scalar(args.duration, "s", "duration", 2 * PHOTON_TIME, 60)
    photon = Photons(f"{PHOTON_TIME} s", whole(args.rod, "rod", 0, circuit.rods - 1))
    alike = {"terminal", "dendrite"} | (set() if circuit.soma else {"output"})  # to the stage beside them
    inside = tuple(f"{part.slot}." for part in circuit.parts if isinstance(part, LaterCell))  # shown by their output
    stages = [stage for stage in recordable(circuit.model) if stage not in alike and not stage.startswith(inside)]
    trace = simulate(circuit, photon, args.duration, seed=args.seed, record=stages, engine=args.engine, dt=args.dt)
    save(trace.plot()[0].figure, path)
    print(f"One photon at {PHOTON_TIME} s, {trace.engine} engine, seed {trace.seed}. Saved as {path}")
