"""Print a sweep's saved result, and draw it again.

examples:
  rodcircuit show sweep
  rodcircuit show sweep/result.nc --x release.rate --y rod.noise --plot map.pdf
"""

import argparse
from pathlib import Path

from ..errors import InputError
from ..files import as_path, unused_name


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("result", metavar="RESULT", help="a result.nc, or the folder that holds one")
    parser.add_argument("--x", metavar="NAME", help="the swept name to draw against")
    parser.add_argument("--y", metavar="NAME", help="a second one, for a heat map")
    parser.add_argument("--plot", metavar="FILE", help="default: a new file, result.png or result-2.png")
    parser.add_argument("--overwrite", action="store_true", help="replace FILE if it exists")


def run(args: argparse.Namespace) -> None:
    from ..plots.style import check_figure_path
    from ..plots.sweeps import save_rates
    from ..sweeps import SweepResult, tables

    _refuse_other_results(as_path(args.result))
    result = SweepResult.load(args.result)
    print(f"{tables.summary_text(result.data, result.settings, shown=None)}.")
    try:
        print(result.circuit)
        print(*(["It rests on:", *result.references] if result.references else []), sep="\n  ")
    except InputError as error:  # a part of the user's own is known only to their script
        print(f"Its circuit cannot be built here: {error}")
    path = check_figure_path(args.plot or unused_name("result", ".png"), args.overwrite)
    save_rates(result, path, args.x, args.y)
    print(f"Drawn in {path}")


def _refuse_other_results(path: Path) -> None:
    """Say what another measurement's folder, or a file of it, is."""
    from ..fitting import FitResult, Sensitivity
    from ..protocols.finishing import FILES as PROTOCOL_FILES
    from ..starlight.results import DATASET_FILES, TABLE_FILES
    from ..sweeps.result import FILES

    folder = path if path.is_dir() else path.parent
    if path == folder and (folder / FILES[0]).exists():
        return
    kinds = {
        FitResult.FILES: "a fit",
        Sensitivity.FILES: "a sensitivity analysis",
        PROTOCOL_FILES: "a family of flashes",
        TABLE_FILES: "a table of rodcircuit.starlight",
        DATASET_FILES: "responses of rodcircuit.starlight",
    }
    for files, kind in kinds.items():
        there = [name for name in files if (folder / name).is_file()]
        if files[0] in there and (path == folder or path.name in there):
            # The two protocols write files of the same names.
            if files == PROTOCOL_FILES and b"threshold_photons" in (folder / files[0]).read_bytes():
                kind = "a threshold of seeing"
            raise InputError(f"{folder} holds {kind}, and show reads only sweeps. Open its files: {', '.join(there)}.")
