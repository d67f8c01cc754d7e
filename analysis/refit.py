"""Fit presets and synapses afresh, and store their values. `python -m analysis` only measures the stored ones."""

import argparse
import warnings
from pathlib import Path

from rodcircuit.errors import InputError

from .mouse.fits import CLOCKWORK
from .mouse.rgs7 import HYPOTHESES
from .mouse.slice import ANY_RELEASE, RELEASES, SLICE
from .pathway.fits import LATER_CELLS
from .pathway.tuning import SEEING, SLOW_CLEFT, Tuning
from .recipes import Recipe
from .van_rossum_smith_1998_fitted.fits import OPEN_VALUES, TOGETHER

_ALL: tuple[Recipe | Tuning, ...] = (
    CLOCKWORK,
    LATER_CELLS,
    OPEN_VALUES,
    *TOGETHER.values(),
    SLICE,
    ANY_RELEASE,
    *RELEASES.values(),
    *HYPOTHESES.values(),
    SEEING,
    SLOW_CLEFT,
)
RECIPES = {each.name: each for each in _ALL}


def main() -> None:
    """Run the fits that the command line names."""
    parser = argparse.ArgumentParser(prog="python -m analysis.refit", description=__doc__)
    parser.add_argument(
        "names", nargs="+", choices=[*RECIPES, "all"], metavar="NAME", help=f"all, {', '.join(RECIPES)}"
    )
    parser.add_argument("--cells", type=Path, metavar="FILE", help="rbcAmplitudes.mat, for the fits to its six cells")
    parser.add_argument("--jobs", type=int, metavar="N", help="default: every core")
    parser.add_argument("--out", type=Path, metavar="DIR", help="for the whole results, and to resume")
    args = parser.parse_args()
    warnings.showwarning = lambda message, *_, **__: print(f"Note: {message}")
    try:
        names = list(RECIPES) if "all" in args.names else args.names
        for name in names:
            print(f"{name}\n", flush=True)
            out = args.out / name if args.out else None
            RECIPES[name].refit(args.cells, args.jobs, out)
    except InputError as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
