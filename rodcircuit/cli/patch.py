"""Draw a patch of retina: its rods, and the bipolar cells that share them.

rodcircuit patch --preset cat-pathway --spot 200
rodcircuit patch --set patch.contacts=contacts.csv
"""

import argparse

from ..files import unused_name
from ._circuits import add_circuit_arguments, chosen_circuit


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_circuit_arguments(parser)
    parser.add_argument("--spot", metavar="N", help="mark the N rods in the middle, which 'seeing --spot N' lights")
    parser.add_argument("--plot", metavar="FILE", help="default: a new file, patch.png or patch-2.png")
    parser.add_argument("--overwrite", action="store_true", help="replace FILE if it exists")


def run(args: argparse.Namespace) -> None:
    from ..drawing.style import check_figure_path, save
    from ..parts.places import spot, wiring_of
    from ..plots.patch import plot_patch

    circuit = chosen_circuit(args)
    path = check_figure_path(args.plot or unused_name("patch", ".png"), args.overwrite)
    marked_rods = None if args.spot is None else spot(circuit, args.spot)
    save(plot_patch(circuit, marked_rods).figure, path)
    rods_of_each_cell = [len(rods) for rods in wiring_of(circuit)]
    cells = len(rods_of_each_cell)
    contacts = sum(rods_of_each_cell)
    print(
        f"Rods: {circuit.rods}. Bipolar cells: {cells}. Mean convergence {contacts / cells:.3g}, "
        f"and divergence {contacts / circuit.rods:.3g}. Saved as {path}"
    )
