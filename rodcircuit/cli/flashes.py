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
from . import _protocols as protocols
from ._circuits import add_engine_arguments, add_worker_and_folder_arguments, chosen_circuit, comma_separated
from ._flash_data import add_recording_flags, analysed, typed_strengths
from ._recording import add_output_flags, check_plot, panels, print_json

if TYPE_CHECKING:
    from ..measurements.flash_family import FlashFamily


def add_arguments(parser: argparse.ArgumentParser) -> None:
    protocols.add_circuit_or_data(
        parser, "RECORDING", "a circuit, sweeps in any format, or a table of strengths and amplitudes"
    )
    usual = ",".join(f"{each:g}" for each in FLASH_STRENGTHS)
    parser.add_argument(
        "--strengths",
        metavar="A,B,...",
        help=f"or FILE, or FILE:COLUMN; for a circuit, default: {usual}, and more where its curve needs them",
    )
    parser.add_argument("--cutoff", metavar="FREQUENCY", help="low-pass filter for the dark variance, as in 50Hz")
    parser.add_argument("--dark-window", metavar="TIME", help="take that variance within windows this long, as in 0.2s")
    add_output_flags(parser)

    group = parser.add_argument_group("a circuit")
    group.add_argument("--trials", metavar="N", help=f"at each strength; default: {FLASH_TRIALS}")
    group.add_argument("--backgrounds", metavar="A,B,...", help="steady light on each rod, as in 0Hz,1Hz,10Hz")
    group.add_argument("--dark", metavar="TIME", help=f"with no flash, for the variance; default: {FLASH_DARK}")
    group.add_argument("--until", metavar="TIME", help="end each trial this long after its flash, which is quicker")
    add_engine_arguments(group)
    add_worker_and_folder_arguments(group)

    add_recording_flags(parser)


def run(args: argparse.Namespace) -> None:
    check_plot(args)
    source, families = _recorded(args) if protocols.is_data(args) else _simulated(args)
    if args.json:
        results = [family.to_dict() for family in families]
        print_json(results[0] if len(results) == 1 else {"backgrounds": results})
    else:
        print(source, "\n\n".join(family._text() for family in families), sep="\n")
    if args.plot:
        _draw(families, args.plot)


def _recorded(args: argparse.Namespace) -> tuple[str, list[Any]]:
    """Return a heading, and a list that holds the recording's one family or the table's one curve."""
    circuit_flags = (*protocols.CIRCUIT_FLAGS, "trials", "backgrounds", "dark", "until")
    protocols.refuse(
        args, circuit_flags, f"is for a circuit, whose file ends in .toml. {args.circuit} is taken as a recording."
    )
    return args.circuit, [analysed(args.circuit, args, "cutoff", "dark_window")]


def _simulated(args: argparse.Namespace) -> tuple[str, list["FlashFamily"]]:
    """Return a heading, and the circuit's family on each background. All the families share one seed."""
    from ..measurements.flash_family import flashes
    from ..measuring import light_levels

    protocols.refuse(
        args, (*protocols.SWEEP_FLAGS, *protocols.FILE_FLAGS, "order"), "is for a recording. Give its file."
    )
    circuit = chosen_circuit(args)
    options = protocols.given(args, "trials", "cutoff", "dark_window", "dark", "until") | protocols.run_options(args)
    strengths = None if args.strengths is None else typed_strengths(args.strengths)
    typed = ["0Hz" if each == "0" else each for each in comma_separated(args.backgrounds or "0")]
    levels = light_levels(typed, "Hz", "--backgrounds", circuit.rods)
    families = []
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
    # Each family has a panel of its own. Below them, all share one for the Hill curves and one for any 2AFC curves.
    has_choices = any(family.correct for family in families)
    shared_panels = 2 if has_choices else 1
    with panels(path, len(families) + shared_panels) as axes:
        for index, family in enumerate(families):
            look: dict[str, Any] = {"marker": MARKERS[index % len(MARKERS)]}
            plot_flash_family(family, ax=axes[index])
            if len(families) > 1:
                look["label"] = f"{family.background_hz:g} R*/rod/s"
                axes[index].set_title(f"Background of {look['label']}")
            plot_hill(family, ax=axes[len(families)], **look)
            if has_choices:
                plot_two_choices(family, ax=axes[-1], **look)
