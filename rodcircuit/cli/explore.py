"""Open a page with sliders that shows the linear and the threshold synapse side by side.

Each move of a slider gives a rough answer at once, which then sharpens. The page is served to this machine alone.

    rodcircuit explore --preset mouse --slider rod.tau3 --slider cascade.k1=0.01:0.3
"""

import argparse

from ._circuits import add_circuit_arguments, chosen_circuit


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_circuit_arguments(parser)
    parser.add_argument(
        "--slider",
        action="append",
        default=[],
        metavar="NAME[=LOW:HIGH]",
        help="give another parameter a slider; the page can add them too",
    )
    parser.add_argument("--port", metavar="N", help="default: any free one")
    parser.add_argument("--no-browser", action="store_true", help="only print the page's address")


def run(args: argparse.Namespace) -> None:
    from ..live import require_panel
    from ..units import whole

    require_panel()
    from ..live.server import serve

    port = 0 if args.port is None else whole(args.port, "--port", 0, 65535)
    sliders = {}
    for text in args.slider:
        name, _, ends = text.partition("=")
        sliders[name.strip()] = ends or None
    serve(chosen_circuit(args), sliders, port, opens_browser=not args.no_browser)
