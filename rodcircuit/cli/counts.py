"""False positives and efficiency of a dendrite that counts vesicles (Schein & Ahmad).

Without --order, it finds the gamma order that gives one false positive in --interval.
What you leave out takes the papers' standard value, and the output lists it.

    rodcircuit counts --rate 100Hz --threshold 7
    rodcircuit counts --rate 100Hz --threshold 0 --order 1 --plot poisson.png
    rodcircuit counts --threshold 7 --efficiency 50% --equilibrium --json
"""

import argparse
import json
import math
import warnings
from typing import TYPE_CHECKING, Any

from ..errors import InputError, ModelWarning

if TYPE_CHECKING:
    from ..theory.schein_ahmad_2005 import CountingSynapse

# The flags that set the synapse's value of the same name.
_VALUES = {
    "rate": ("RATE", "vesicles released in the dark, in Hz"),
    "threshold": ("COUNT", "this many vesicles or fewer signal a photon"),
    "order": ("R", "gamma order of release: 1 is Poisson, inf a perfect clock"),
    "light_order": ("R", "the order after a photon, if it differs"),
    "efold": ("VOLTAGE", "changes release e-fold, in mV"),
    "noise": ("VOLTAGE", "SD of the rod's voltage, in mV"),
    "amplitude": ("VOLTAGE", "size of one photon's hyperpolarization, in mV"),
    "window": ("TIME", "over which the dendrite counts, in s or ms"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    for name, (metavar, meaning) in _VALUES.items():
        parser.add_argument(f"--{name.replace('_', '-')}", metavar=metavar, help=meaning)
    parser.add_argument("--interval", metavar="TIME", help="wanted between false positives, in s")
    parser.add_argument("--efficiency", metavar="FRACTION", help="find the rate and order that give this")
    parser.add_argument(
        "--equilibrium",
        action="store_true",
        help="count from a random time, as a running synapse does; the papers count from a vesicle",
    )
    parser.add_argument("--json", action="store_true", help="print JSON, with null for infinity")
    parser.add_argument("--plot", metavar="FILE", help="draw the two count distributions: .png, .pdf or .svg")
    parser.add_argument("--log", action="store_true", help="give the plot a logarithmic axis")
    parser.add_argument("--overwrite", action="store_true", help="replace the plot if it exists")


def run(args: argparse.Namespace) -> None:
    if args.plot is not None:
        from ..drawing.style import check_figure_path

        check_figure_path(args.plot, args.overwrite)
    elif args.log:
        raise InputError("--log is for the plot. Add --plot FILE.")
    synapse, solved = _synapse(args)
    if args.plot is not None:
        _draw(synapse, args)
    if args.json:
        print(json.dumps(_for_json(synapse), indent=2, allow_nan=False))
    else:
        print(_text(synapse, solved))


def _synapse(args: argparse.Namespace) -> tuple["CountingSynapse", tuple[str, ...]]:
    """Return the synapse that the flags ask for, and the names of the values that were solved for."""
    from ..theory.schein_ahmad_2005 import FALSE_INTERVAL, CountingSynapse, solve_order
    from ..theory.schein_ahmad_2006 import solve_efficiency
    from ..units import scalar

    given = {name: getattr(args, name) for name in _VALUES if getattr(args, name) is not None}
    synapse = CountingSynapse(equilibrium=args.equilibrium, **given)
    interval = FALSE_INTERVAL if args.interval is None else args.interval
    if args.efficiency is not None:
        if "rate" in given or "order" in given:
            raise InputError("--efficiency finds the rate and the order. Leave out --rate and --order.")
        return solve_efficiency(synapse, args.efficiency, interval), ("rate", "order")
    if "order" not in given:
        return solve_order(synapse, interval), ("order",)
    if args.interval is not None:
        scalar(args.interval, "s", "interval", low=0)  # a bad one is refused, although it is not used
        warnings.warn("--order fixes the false positives, so --interval is not used.", ModelWarning, stacklevel=1)
    return synapse, ()


def _for_json(synapse: "CountingSynapse") -> dict[str, Any]:
    """Return the synapse's values and its errors as plain numbers, with None for infinity."""
    from ..units import in_unit

    numbers: dict[str, Any] = {
        "order": synapse.order,
        "narrowing": synapse.narrowing,
        "efficiency": synapse.efficiency,
        "false_interval_s": synapse.false_interval,
        "false_probability": synapse.false_probability,
        "rate_hz": synapse.rate,
        "light_order": synapse.order if synapse.light_order is None else synapse.light_order,
        "window_s": synapse.window,
        "efold_mv": in_unit(synapse.efold, "mV"),
        "noise_mv": in_unit(synapse.noise, "mV"),
        "amplitude_mv": in_unit(synapse.amplitude, "mV"),
    }
    record = {name: float(value) if math.isfinite(value) else None for name, value in numbers.items()}
    return record | {"threshold": synapse.threshold, "equilibrium": synapse.equilibrium}


def _false_positives(synapse: "CountingSynapse") -> str:
    """Return the interval between false positives in words."""
    interval = float(synapse.false_interval)
    return f"one in {interval:.5g} s" if interval < 1e290 else "fewer than one in 1e+290 s"


def _text(synapse: "CountingSynapse", solved: tuple[str, ...]) -> str:
    """Return the summary, in which the values that were `solved` for are marked."""
    from ..units import to_text

    def mv(voltage: float) -> str:
        return to_text(voltage, "mV")

    light = "" if synapse.light_order is None else f" in the dark, {synapse.light_order:.4g} after a photon"
    start = "a random time (equilibrium)" if synapse.equilibrium else "a vesicle (ordinary, as in the papers)"
    rows = {
        "rod": f"photon {mv(synapse.amplitude)}, noise {mv(synapse.noise)}, e-fold in {mv(synapse.efold)}",
        "counting": f"for {to_text(synapse.window, 'ms')} from {start}",
        "threshold": f"{synapse.threshold} vesicles or fewer",
        "rate": f"{float(synapse.rate):.5g} /s",
        "order": f"{synapse.order:.4g}{light}",
        "narrowing": f"{synapse.narrowing:.4g}",
        "efficiency": f"{100 * synapse.efficiency:.4g}%",
        "false positives": _false_positives(synapse),
    }
    for name in solved:
        rows[name] += " (solved)"
    return "\n".join(f"{name:<17}{text}" for name, text in rows.items())


def _draw(synapse: "CountingSynapse", args: argparse.Namespace) -> None:
    from ..drawing.style import figure_file
    from ..theory.schein_ahmad_2005._plots import SIZE

    with figure_file(args.plot, SIZE) as figure:
        ax = synapse.plot(figure.subplots(), log=args.log)
        release = f"{float(synapse.rate):.4g} /s at order {synapse.order:.3g}"
        errors = f"efficiency {100 * synapse.efficiency:.3g}%, false positives {_false_positives(synapse)}"
        ax.set_title(f"{release}: {errors}")
