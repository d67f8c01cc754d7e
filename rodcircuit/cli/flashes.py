"""A family of flash responses, simulated or recorded: Hill fit, time to peak, dark variance and threshold.

A circuit's flashes are isomerizations (R*) a rod, and it also gives one photon's size and the share lost.
A recording needs the time of the flash, and each sweep's strength, with 0 for no flash.

    rodcircuit flashes --preset mouse --cutoff 50Hz --plot family.png
    rodcircuit flashes cell.abf --flash 1s --strengths 0,0.25,0.5,1,2,4,8 --order cycles
"""

import argparse
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..display import titled
from ..errors import InputError
from ..protocols.defaults import FLASH_DARK, FLASH_STRENGTHS, FLASH_TRIALS
from . import _protocols as shared
from ._circuits import add_engine_arguments, add_place_arguments, chosen_circuit, items
from ._recording import about, add_file_flags, add_output_flags, check_plot, column_numbers, panels, print_json

if TYPE_CHECKING:
    from ..protocols import FlashFamily
    from ..recordings import Sweeps


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_subject(parser, "RECORDING", "a circuit, or sweeps in any format")
    usual = ",".join(f"{each:g}" for each in FLASH_STRENGTHS)
    parser.add_argument(
        "--strengths",
        metavar="A,B,...",
        help=f"or FILE, or FILE:COLUMN; for a circuit, default: {usual}, or less for a pathway",
    )
    parser.add_argument("--cutoff", metavar="FREQUENCY", help="low-pass filter for the dark variance, as in 50Hz")
    add_output_flags(parser)

    group: Any = parser.add_argument_group("a circuit")
    group.add_argument("--trials", metavar="N", help=f"at each strength; default: {FLASH_TRIALS}")
    group.add_argument("--backgrounds", metavar="A,B,...", help="steady light on each rod, as in 0Hz,1Hz,10Hz")
    group.add_argument("--dark", metavar="TIME", help=f"with no flash, for the variance; default: {FLASH_DARK}")
    add_engine_arguments(group)
    add_place_arguments(group)

    group = parser.add_argument_group("a recording", "--dt is the sample interval of a file with no times")
    shared.add_sweep_flags(group.add_argument)
    group.add_argument("--order", choices=("cycles", "blocks"), help="how fewer strengths than sweeps repeat")
    group.add_argument("--columns", type=column_numbers, metavar="A,B-C", help="those that hold sweeps")
    add_file_flags(group)


def run(args: argparse.Namespace) -> None:
    check_plot(args)
    source, families = _recorded(args) if shared.is_data(args) else _simulated(args)
    if args.json:
        results = [family.to_dict() for family in families]
        print_json(results[0] if len(results) == 1 else {"backgrounds": results})
    for family in [] if args.json else families:
        print_family(source if family is families[0] else "", family)
    if args.plot:
        _draw(families, args.plot)


def print_family(source: str, family: "FlashFamily") -> None:
    """The summary, and a row for each flash."""
    drift = [f"A steady drift of {family.drift:.3g} {family.unit}/s was taken out."] * bool(family.drift)
    shared.print_result(source, family, _each_flash(family), notes=drift)


def _strengths(text: str, sweeps: "Sweeps | None" = None) -> Any:
    """Return typed values, or those in FILE or FILE:COLUMN."""
    from ..recordings import read_strengths

    is_file = re.search(r"\.(?![eE]\d)[A-Za-z]\w*(:.+)?$", text)
    return read_strengths(text, sweeps) if is_file else items(text)


def _recorded(args: argparse.Namespace) -> tuple[str, list["FlashFamily"]]:
    from ..protocols import flash_family

    only = (*shared.CIRCUIT_FLAGS, "trials", "backgrounds", "dark")
    shared.refuse(args, only, f"is for a circuit, whose file ends in .toml. {args.circuit} is taken as a recording.")
    if args.flash is None or args.strengths is None:
        raise InputError(f"{args.circuit} is taken as a recording. Give --flash, as in 1s, and --strengths.")
    sweeps = shared.sweeps_of(args.circuit, args)
    strengths = _strengths(args.strengths, sweeps)
    with about(args.circuit):
        options = shared.given(args, "flash", "baseline", "window", "cutoff", "order")
        return args.circuit, [flash_family(sweeps, strengths, **options)]


def _simulated(args: argparse.Namespace) -> tuple[str, list["FlashFamily"]]:
    from ..measuring import light_levels
    from ..protocols import flashes

    shared.refuse(args, (*shared.SWEEP_FLAGS, *shared.FILE_FLAGS, "order"), "is for a recording. Give its file.")
    circuit, options = chosen_circuit(args), shared.given(args, "trials", "cutoff", "dark") | shared.run_options(args)
    strengths = None if args.strengths is None else _strengths(args.strengths)
    typed = ["0Hz" if each == "0" else each for each in items(args.backgrounds or "0")]
    levels, families = light_levels(typed, "Hz", "--backgrounds", circuit.rods), []
    for level, text in zip(levels, typed, strict=True):
        if args.out and len(levels) > 1:
            options["out"] = Path(args.out) / f"background-{level:g}Hz"
        families.append(flashes(circuit, strengths, background=text, **options))
        options["seed"] = families[0].seed
    return repr(circuit), families


def _each_flash(family: "FlashFamily") -> list[list[str]]:
    correct = {at: each.text for at, each in zip(family.choice_strengths, family.correct, strict=True)}
    columns = zip(family.strengths, family.sweeps, family.amplitudes, family.peak_times_s, strict=True)
    rows = [[f"{at:g}", str(count), size.text, time.text, correct.get(at, "-")] for at, count, size, time in columns]
    return [["Flash", "Sweeps", titled("Amplitude", family.unit), "Peak (s)", "Correct"], *rows]


def _draw(families: list["FlashFamily"], path: str) -> None:
    from ..plots.flashes import plot_flash_family, plot_hill, plot_two_choices
    from ..plots.style import MARKERS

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
