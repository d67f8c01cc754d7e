"""Print any saved result, and draw it again.

examples:
  rodcircuit show sensitivity
  rodcircuit show sweep/result.nc --x release.rate --y rod.noise --plot map.pdf
"""

import argparse
import shutil
import warnings
from typing import TYPE_CHECKING, Any

from ..errors import EstimateWarning, InputError
from ..files import unused_name
from ._protocols import refuse
from .flashes import print_family
from .seeing import print_seeing

if TYPE_CHECKING:
    from ..results.saved import Saved
    from ..sweeps import SweepResult

RESULT = "a measurement's folder, or its result.json or result.nc"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("result", metavar="RESULT", help=RESULT)
    parser.add_argument("--x", metavar="NAME", help="of a sweep: the name to draw against")
    parser.add_argument("--y", metavar="NAME", help="a second one, for a heat map")
    parser.add_argument("--plot", metavar="FILE", help="default: a new file, result.png or result-2.png")
    parser.add_argument("--overwrite", action="store_true", help="replace FILE if it exists")


def run(args: argparse.Namespace) -> None:
    from ..measuring.saving import save_figure
    from ..plots.style import check_figure_path
    from ..plots.sweeps.rates import save_rates
    from ..protocols import FlashFamily, Seeing
    from ..results.saved import Saved, opened
    from ..sweeps import tables

    saved = opened(args.result)
    path = check_figure_path(args.plot or unused_name("result", ".png"), args.overwrite)
    if isinstance(saved, Saved):
        refuse(args, ("x", "y"), f"is for a sweep, and {args.result} is a result of {saved.origin['function']}.")
        result = saved.result(Circuit=lambda toml: None)  # a fitted circuit is not shown, and may have a user's part
        print_result(f"{saved.origin['function']}, seed {saved.origin['seed']}, rodcircuit {saved.release}", result)
        for note in result.notes if isinstance(result, FlashFamily | Seeing) else ():  # as their measurements warn
            warnings.warn(note, EstimateWarning, stacklevel=1)
        _print_sources(saved)
        try:
            save_figure(result.plot, path, getattr(result, "_figure_size", None))
        except InputError as error:  # criteria at several levels of light make no one figure
            raise InputError(f"it is not drawn, since {error} rodcircuit.load opens it in Python.") from None
    else:
        print(f"{tables.summary_text(saved.data, saved.settings, shown=None)}.")
        _print_sources(saved)
        save_rates(saved, path, args.x, args.y)
    print(f"Drawn in {path}")


def print_result(heading: str, result: Any) -> None:
    """Any result but a sweep's, with no row or column left out."""
    import pandas as pd
    import xarray as xr

    from ..protocols import FlashFamily, Seeing

    if isinstance(result, FlashFamily):
        print_family(heading, result)
    elif isinstance(result, Seeing):
        print_seeing(heading, result)
    else:
        if isinstance(result, xr.Dataset):  # the time courses are for the figure
            result = result.drop_dims(["time", "photons"], errors="ignore").to_pandas()
        if isinstance(result, pd.DataFrame | pd.Series):
            table = result if result.ndim == 2 else result.to_frame().T
            result = table.to_string(float_format="{:.4g}".format, line_width=shutil.get_terminal_size().columns)
        print(f"{heading}\n\n{result}")


def _print_sources(saved: "Saved | SweepResult") -> None:
    try:
        print(f"It was given {saved.circuit}")
    except InputError as error:  # a part of the user's own is known only to their script
        print(f"Its circuit cannot be built here: {error}")
    if saved.references:
        print("It rests on:", *saved.references, sep="\n  ")
