"""A family of flash responses, simulated or recorded: Hill fit, time to peak, dark variance and threshold.

A circuit's flashes are isomerizations (R*) a rod, and it also gives one photon's size and the share lost.
A recording needs the time of the flash, and each sweep's strength, with 0 for no flash.

    rodcircuit flashes --preset mouse --cutoff 50Hz --plot family.png
    rodcircuit flashes cell.abf --flash 1s --strengths 0,0.25,0.5,1,2,4,8 --order cycles
"""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..defaults import FLASH_DARK, FLASH_STRENGTHS, FLASH_TRIALS
from . import _protocols as shared
from ._circuits import add_engine_arguments, add_place_arguments, chosen_circuit, items
from ._flash_data import add_recording_flags, analysed, typed_strengths
from ._recording import add_output_flags, check_plot, panels, print_json

if TYPE_CHECKING:
    from ..measurements.flash_family import FlashFamily


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_subject(parser, "RECORDING", "a circuit, sweeps in any format, or a table of strengths and amplitudes")
    usual = ",".join(f"{each:g}" for each in FLASH_STRENGTHS)
    parser.add_argument(
        "--strengths",
        metavar="A,B,...",
        help=f"or FILE, or FILE:COLUMN; for a circuit, default: {usual}, and more where its curve needs them",
    )
    parser.add_argument("--cutoff", metavar="FREQUENCY", help="low-pass filter for the dark variance, as in 50Hz")
    parser.add_argument("--dark-window", metavar="TIME", help="take that variance within windows this long, as in 0.2s")
    add_output_flags(parser)

    group: Any = parser.add_argument_group("a circuit")
    group.add_argument("--trials", metavar="N", help=f"at each strength; default: {FLASH_TRIALS}")
    group.add_argument("--backgrounds", metavar="A,B,...", help="steady light on each rod, as in 0Hz,1Hz,10Hz")
    group.add_argument("--dark", metavar="TIME", help=f"with no flash, for the variance; default: {FLASH_DARK}")
    group.add_argument("--until", metavar="TIME", help="end each trial this long after its flash, which is quicker")
    add_engine_arguments(group)
    add_place_arguments(group)

    add_recording_flags(parser)


def run(args: argparse.Namespace) -> None:
    check_plot(args)
    source, families = _recorded(args) if shared.is_data(args) else _simulated(args)
    if args.json:
        results = [family.to_dict() for family in families]
        print_json(results[0] if len(results) == 1 else {"backgrounds": results})
    else:
        print(source, "\n\n".join(family._text() for family in families), sep="\n")
    if args.plot:
        _draw(families, args.plot)


def _recorded(args: argparse.Namespace) -> tuple[str, list[Any]]:
    only = (*shared.CIRCUIT_FLAGS, "trials", "backgrounds", "dark", "until")
    shared.refuse(args, only, f"is for a circuit, whose file ends in .toml. {args.circuit} is taken as a recording.")
    return args.circuit, [analysed(args.circuit, args, "cutoff", "dark_window")]


def _simulated(args: argparse.Namespace) -> tuple[str, list["FlashFamily"]]:
    from ..measurements.flash_family import flashes
    from ..measuring import light_levels

    shared.refuse(args, (*shared.SWEEP_FLAGS, *shared.FILE_FLAGS, "order"), "is for a recording. Give its file.")
    circuit = chosen_circuit(args)
    options = shared.given(args, "trials", "cutoff", "dark_window", "dark", "until") | shared.run_options(args)
    strengths = None if args.strengths is None else typed_strengths(args.strengths)
    typed = ["0Hz" if each == "0" else each for each in items(args.backgrounds or "0")]
    levels, families = light_levels(typed, "Hz", "--backgrounds", circuit.rods), []
    for level, text in zip(levels, typed, strict=True):
        if args.out and len(levels) > 1:
            options["out"] = Path(args.out) / f"background-{level:g}Hz"
        families.append(flashes(circuit, strengths, background=text, **options))
        options["seed"] = families[0].seed
    return repr(circuit), families


def _draw(families: list[Any], path: str) -> None:
    from ..drawing.style import MARKERS
    from ..measurements.flash_family import FlashFamily
    from ..measurements.flash_family.plots import plot_flash_family, plot_hill, plot_two_choices

    if not isinstance(families[0], FlashFamily):
        with panels(path, 1) as (ax,):
            families[0].plot(ax)
        return
    choices = any(family.correct for family in families)
    with panels(path, len(families) + 1 + choices) as axes:
        for place, family in enumerate(families):
            look: dict[str, Any] = {"marker": MARKERS[place % len(MARKERS)]}
            plot_flash_family(family, ax=axes[place])
            if len(families) > 1:
                look["label"] = f"{family.background_hz:g} R*/rod/s"
                axes[place].set_title(f"Background of {look['label']}")
            plot_hill(family, ax=axes[len(families)], **look)
            if choices:
                plot_two_choices(family, ax=axes[-1], **look)
