"""Fit a preset or a synapse afresh, and store its values. `python -m analysis` only measures the stored ones."""

import argparse
from pathlib import Path

from rodcircuit import fit
from rodcircuit.errors import InputError

from .mouse.fits import SYNAPSES
from .pathway.fits import LATER_CELLS
from .van_rossum_smith_1998_fitted.fits import OPEN_VALUES

RECIPES = {each.name: each for each in (*SYNAPSES.values(), OPEN_VALUES, LATER_CELLS)}
SEED, REPEATS = 1, 3


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m analysis.refit", description=__doc__)
    parser.add_argument("name", choices=RECIPES)
    parser.add_argument("--jobs", type=int, metavar="N", help="default: every core")
    parser.add_argument("--out", type=Path, metavar="DIR", help="for the whole result, and to resume")
    args = parser.parse_args()
    recipe = RECIPES[args.name]
    effort = {"generations": recipe.generations, "repeats": REPEATS, "seed": SEED, "jobs": args.jobs}
    try:
        found = fit(recipe.start, recipe.free, recipe.targets, **effort, out=args.out)
    except InputError as error:
        parser.error(str(error))
    print(found)
    found.parameters.to_csv(recipe.path, float_format="%.6g")
    print(f"Stored in {recipe.path}. A preset's values must be copied into rodcircuit/presets.")


if __name__ == "__main__":
    main()
