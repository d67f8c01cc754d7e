"""Fit response amplitudes as a Poisson number of photons or quanta.

The fit is by maximum likelihood, and needs no starting values. With k quanta, an amplitude is Gaussian
with mean k * size and variance noise_sd^2 + k * size_sd^2. Sizes are in the file's unit.

With --flash, the file holds sweeps of one dim flash. Their amplitudes are measured with a template,
and the mean photon's waveform and the spectrum of the noise can be saved.

    rodcircuit histogram flashes.csv --columns 1,2 --plot fit.png
    rodcircuit histogram rod.abf --flash 1s --save-photon photon.csv --save-spectrum noise.csv
"""

import argparse
from typing import TYPE_CHECKING

from ..errors import InputError
from ..files import as_path, check_new_file
from . import _protocols as protocols
from ._recording import (
    add_file_flags,
    add_output_flags,
    check_plot,
    column_numbers,
    file_options,
    naming_the_file,
    panels,
    print_json,
    print_summary,
    shown,
)

if TYPE_CHECKING:
    from ..quantal import AmplitudeFit


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a table of amplitudes or, with --flash, sweeps in any format")
    parser.add_argument(
        "--columns",
        type=column_numbers,
        metavar="A[,B]",
        help="by name or from 1: one column of raw amplitudes, two of bin centres and counts, or those of the sweeps",
    )
    add_file_flags(parser)
    add_output_flags(parser)
    group = parser.add_argument_group("sweeps")
    protocols.add_sweep_flags(group)
    add = group.add_argument
    add("--dt", metavar="TIME", help="the sample interval of a file with no times, as in 10ms")
    add("--save-photon", metavar="FILE.csv", help="write the mean photon; --overwrite replaces a file")
    add("--save-spectrum", metavar="FILE.csv", help="write the spectrum of the noise")


def run(args: argparse.Namespace) -> None:
    check_plot(args)
    if args.flash is None:
        _analyse_amplitudes(args)
    else:
        _analyse_sweeps(args)


def _analyse_sweeps(args: argparse.Namespace) -> None:
    """Measure the amplitude of each sweep, fit the amplitudes, and print, save and draw what was asked for."""
    from ..measurements.dim_flashes import dim_flashes

    _check_files_to_save(args)
    sweeps = protocols.sweeps_of(args.file, args)
    with naming_the_file(args.file):
        result = dim_flashes(sweeps, **protocols.given(args, "flash", "baseline", "window"))
    if args.json:
        print_json(result.to_dict())
    else:
        protocols.print_result(args.file, result, notes=_notes(result.fit))
    if args.save_photon:
        result.save_photon(args.save_photon, overwrite=args.overwrite)
    if args.save_spectrum:
        result.save_spectrum(args.save_spectrum, overwrite=args.overwrite)
    if args.plot:
        from ..plots import plot_mean_photon, plot_noise_spectrum

        with panels(args.plot, 3) as (histogram, photon, noise):
            result.plot(histogram)
            plot_mean_photon(result, ax=photon)
            plot_noise_spectrum(result, ax=noise)


def _check_files_to_save(args: argparse.Namespace) -> None:
    """Refuse files to save that would replace the recording or each other, or that exist without --overwrite."""
    to_save = list(protocols.given(args, "save_photon", "save_spectrum").values())
    paths = [as_path(each).resolve() for each in (args.file, *to_save)]
    if len(set(paths)) < len(paths):
        raise InputError("the recording, --save-photon and --save-spectrum must be different files. Give other names.")
    for path in to_save:
        check_new_file(path, args.overwrite, "Give another name, or add --overwrite")


def _notes(fit: "AmplitudeFit") -> list[str]:
    """Return the lines that follow a fit's table: its SDs relative to the size, and its goodness of fit."""
    size = abs(fit.size)
    return [
        f"As fractions of the size: noise_sd {fit.noise_sd / size:.3g}, size_sd {fit.size_sd / size:.3g}",
        f"Goodness of fit: p = {shown(fit.p_value, digits=2)}",
    ]


def _analyse_amplitudes(args: argparse.Namespace) -> None:
    """Fit a table of amplitudes, and print and draw what was asked for."""
    from ..quantal import fit_amplitudes
    from ..quantal.analysis.amplitudes.fit import amplitude_rows
    from ..recordings import read_amplitudes

    sweep_flags = (*protocols.SWEEP_FLAGS, "dt", "save_photon", "save_spectrum")
    protocols.refuse(args, sweep_flags, "is for sweeps. Give the time of their flash too, as in --flash 1s.")
    data = read_amplitudes(args.file, columns=args.columns, **file_options(args))
    with naming_the_file(data.source):
        fit = fit_amplitudes(data)
    meanings = amplitude_rows(data.unit)
    values = {name: getattr(fit, name) for name in meanings}
    intervals = fit.intervals()
    if args.plot:
        from ..quantal.analysis.plots import plot_amplitude_fit

        with panels(args.plot, 1) as (ax,):
            plot_amplitude_fit(fit, unit=data.unit, ax=ax)
    if args.json:
        quality = {"log_likelihood": fit.log_likelihood, "p_value": fit.p_value}
        print_json({"trials": fit.trials, **values, "intervals": intervals, **quality, "unit": data.unit or None})
        return
    rows = [("", "Estimate", "95% interval", "")]
    for name, (unit, meaning) in meanings.items():
        low, high = intervals[name]
        rows.append((name, f"{values[name]:.4g} {unit}", f"{low:.4g} to {high:.4g}", meaning))
    form = "raw amplitudes" if data.counts is None else f"{len(data.counts)} bins"
    print_summary(f"{data.source}\n{fit.trials} trials, as {form}", rows, *_notes(fit))
