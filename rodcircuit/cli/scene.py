"""Show a picture to a patch of rods in dim light, through linear and through threshold synapses.

It draws side by side the picture, the photons that were caught, and what the bipolar cells report through each kind of
synapse. Both get the same photons and rod noise. It prints how well each follows the picture.

    rodcircuit scene letter.png --flux 0.1Hz --plot seen.png
"""

import argparse

from ..files import unused_name
from ._circuits import add_engine_arguments
from ._protocols import given
from ._recording import print_json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("picture", metavar="PICTURE", help="a PNG, JPEG, TIFF, BMP or GIF file")
    parser.add_argument("--flux", metavar="RATE", help="photons a second in a rod under white; default: 0.1Hz")
    parser.add_argument("--exposure", metavar="TIME", help="how long the picture is shown; default: 3s")
    parser.add_argument("--rods", metavar="N", help="in the patch; default: 10000")
    parser.add_argument("--trials", metavar="N", help="exposures, which give the intervals; default: 16")
    parser.add_argument("--plot", metavar="FILE", help="default: a new file, scene.png or scene-2.png")
    parser.add_argument("--overwrite", action="store_true", help="replace FILE if it exists")
    parser.add_argument("--json", action="store_true", help="print the results as JSON, in place of the summary")
    add_engine_arguments(parser)


def run(args: argparse.Namespace) -> None:
    from ..drawing.style import check_figure_path
    from ..errors import InputError
    from ..files import as_path
    from ..measurements.scene import scene

    path = check_figure_path(args.plot or unused_name("scene", ".png"), args.overwrite)
    if path.resolve() == as_path(args.picture).resolve():
        raise InputError(f"the figure would replace the picture {args.picture}. Give --plot another name.")
    result = scene(args.picture, **given(args, "flux", "exposure", "rods", "trials", "engine", "dt", "seed"))
    result._save_figure(path)
    if args.json:
        print_json(result.to_dict() | {"plot": str(path)})
    else:
        print(f"{result._text()}\nSaved as {path}")
