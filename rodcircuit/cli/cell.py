"""Check a traced bipolar cell: draw it with its rods, and list what had to be mended.

The file is SWC, or in NeuronC's layout. --swc writes the mended cell, which bipolar.morphology then takes as it is.

example: rodcircuit cell traced.swc --scale 0.125um --axon longest --swc mended.swc
"""

import argparse
import warnings
from typing import TYPE_CHECKING

from ..files import as_path, atomic, check_new_file, unused_name
from ._recording import check_plot, print_json, print_summary

if TYPE_CHECKING:
    from ..morphology import Morphology

_OPTIONS = {
    "scale": (
        "SIZE[,SIZE,SIZE]",
        "of the file's unit, as in 8nm, or of each of x, y and z (default: its header's, or µm)",
    ),
    "root": ("ID", "the point that is the soma (default: that of type 1, or else the root)"),
    "diameter": ("SIZE", "of neurites that have no radii, as in 0.5um"),
    "soma_diameter": ("SIZE", "of a sphere in place of the file's soma, as in 7um"),
    "axon": ("ID[,ID...]", "the axon's first point, or 'longest'; all other neurites are then dendrites"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="an SWC or NeuronC file")
    for name, (metavar, text) in _OPTIONS.items():
        parser.add_argument(f"--{name.replace('_', '-')}", metavar=metavar, help=text)
    parser.add_argument("--rods", type=int, metavar="N", help="default: one on each dendritic tip")
    parser.add_argument(
        "--plot", metavar="FILE", help="a .png, .pdf or .svg file (default: a new PNG, named as the cell)"
    )
    parser.add_argument("--swc", metavar="FILE", help="write the mended cell, in µm")
    parser.add_argument(
        "--json", action="store_true", help="print JSON in place of the summary, and draw only with --plot"
    )
    parser.add_argument("--overwrite", action="store_true", help="let --plot and --swc replace a file")


def run(args: argparse.Namespace) -> None:
    from ..morphology import read_tracing

    check_plot(args)
    _check_swc(args)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # the summary lists them
        cell = read_tracing(args.file, **{name: getattr(args, name) for name in _OPTIONS})
    rods = len(cell.dendritic_tips) if args.rods is None else len(cell.tips(args.rods))
    if args.swc is not None:
        with atomic(args.swc) as scratch:
            scratch.write_text(f"# Units: um\n# id type x y z radius parent\n{cell.swc}", encoding="utf-8")
    plot = args.plot or None
    if plot is None and not args.json:
        plot = unused_name(as_path(args.file).stem, ".png")
    if plot is not None:
        _draw(cell, rods, plot)
    if args.json:
        print_json({**_sizes(cell), "rods": rods, "mended": cell.mended, "doubts": cell.doubts})
    else:
        _summarize(args.file, cell, rods, written=[path for path in (plot, args.swc) if path])


def _summarize(source: str, cell: "Morphology", rods: int, written: list[str]) -> None:
    """Print the cell's sizes, what was mended or is doubtful, and the files that were written."""
    sizes = _sizes(cell)
    dendrites = f"{sizes['dendrite_length_um']:.4g} µm long, with {sizes['dendritic_tips']} tips and {rods} rods"
    rows = [
        ("Soma", f"{sizes['soma_diameter_um']:.3g} µm wide"),
        ("Dendrites", dendrites),
        ("Axon", f"{sizes['axon_length_um']:.4g} µm long" if sizes["axon_length_um"] else "none is marked"),
    ]
    notes = [f"Mended: {each}." for each in cell.mended] or ["Nothing had to be mended."]
    notes += [f"Warning: {each}." for each in cell.doubts]
    print_summary(source, rows, *notes, f"Wrote {' and '.join(written)}.")


def _check_swc(args: argparse.Namespace) -> None:
    """Refuse an --swc file that exists, unless --overwrite allows it. The tracing itself is never replaced."""
    if args.swc is None:
        return
    target = as_path(args.swc)
    source = as_path(args.file)
    if target.exists() and source.exists() and target.samefile(source):
        check_new_file(target, fix="It is the tracing itself, so give another name")
    check_new_file(target, args.overwrite, "Give another name, or add --overwrite")


def _sizes(cell: "Morphology") -> dict[str, float]:
    """Return the cell's sizes, by their names in the JSON."""
    return {
        "soma_diameter_um": cell.soma_diameter,
        "dendritic_tips": len(cell.dendritic_tips),
        "dendrite_length_um": sum(branch.length for branch in cell.branches if branch.kind == "dendrite"),
        "axon_length_um": sum(branch.length for branch in cell.branches if branch.kind == "axon"),
    }


def _draw(cell: "Morphology", rods: int, path: str) -> None:
    from ..drawing.style import figure_file
    from ..plots.cell import SIZE, plot_shape

    with figure_file(path, SIZE) as figure:
        plot_shape(cell, rods, figure.subplots())
