"""Showing a picture to a patch of retina, once with linear synapses and once with threshold ones."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...circuit import Circuit, Light
from ...circuit.arrivals import check_affordable
from ...circuit.rules import why_idle
from ...engines import response_time
from ...engines.run import checked_seed
from ...errors import InputError
from ...files import PathLike
from ...parts.places import wiring_of
from ...presets import preset
from ...results import Estimate
from ...shared_arguments import with_shared_arguments
from ...traces import Trace, simulate
from ...units import Value, brian2, scalar, whole
from .analysis import correlation_of, less_darkness, reports_of
from .pictures import brightness_of
from .projection import Projection
from .result import Scene

PRESET = "van-rossum-smith-1998-fitted"  # whose linear synapse sums linearly, as the paper says that it does
RODS = 10_000
FEWEST_CELLS = 20  # under the picture
BINS = 20  # of time, that a cell's response is read in
DARK_BINS = 4  # before the light, which give the level in darkness
LONGEST_SAMPLE = 0.02  # seconds


@with_shared_arguments
def scene(
    picture: PathLike | ArrayLike,
    *,
    flux: Value = "0.1 Hz",
    exposure: Value = "3 s",
    rods: int | None = None,
    circuit: Circuit | None = None,
    trials: int = 16,
    engine: str | None = None,
    dt: Value = None,
    seed: int | None = None,
) -> Scene:
    """Lay a picture on a patch of rods, and find what the bipolar cells report through each kind of synapse.

    The linear and the threshold synapse get the same photons and the same rod noise. Each is then read out by the
    weighted sum over time that suits it best, with weights that were fitted to the other trials.

    Parameters
    ----------
    picture : path or array
        A PNG, JPEG, TIFF, BMP or GIF file, or rows of grey values from 0 to 1. The flux follows the grey value in
        proportion, and what is transparent is dark.
    flux : rate, default "0.1 Hz"
        The photons per second in a rod under white, up to 10.
    exposure : time, default "3 s"
        How long the picture is shown, from 0.1 to 20 s.
    rods : int, optional
        The rods in the patch. The default is 10,000, or those of a circuit that has a patch.
    circuit : Circuit, optional
        By default it is the preset "van-rossum-smith-1998-fitted". It is given a patch if it has none, and its
        `cascade.gain` is set to each synapse's in turn.
    trials : int, default 16
        Independent exposures, at least 4. The first is drawn, and all of them give the correlations.
    seed : int, optional
        The same seed gives the same noise. By default it is a fresh one.

    Returns
    -------
    Scene
        How well the photons and each synapse's reports follow the picture, and a plot of them side by side.

    Examples
    --------
    >>> result = scene(np.eye(2), rods=2000, seed=1)
    >>> bool(result.threshold_correlation > result.linear_correlation)
    True
    """
    white_flux = scalar(flux, "Hz", "flux", 1e-6, 10)
    exposure_s = scalar(exposure, "s", "exposure", 0.1, 20)
    count = whole(trials, "trials", 4, 1024)
    seed = checked_seed(seed)
    brightness = brightness_of(picture)
    patch = _patch(circuit, rods)

    positions = patch.rod_positions
    projection = Projection.of(brightness, positions)
    rod_brightness = projection.brightness_at(positions)
    cells, wiring = _cells_under(projection, patch)
    cell_brightness = np.array([rod_brightness[each].mean() for each in wiring])
    if np.ptp(cell_brightness) < 1e-6:
        raise InputError("every cell sees the same brightness. Give a picture with larger features, and not all clear.")

    check_affordable(count * white_flux * exposure_s * rod_brightness.sum())
    bin_width = (exposure_s + 2 * response_time(patch)) / BINS
    onset = DARK_BINS * bin_width
    rates = white_flux * rod_brightness * brian2.hertz
    light = Light(rates, start=onset * brian2.second, stop=(onset + exposure_s) * brian2.second)
    convergence = np.array([len(each) for each in wiring])
    reports = {}
    for synapse in ("linear", "threshold"):
        with_synapse = patch.with_values({"synapse": synapse})
        trace, responses = _binned(with_synapse, light, bin_width, trials=count, engine=engine, dt=dt, seed=seed)
        reports[synapse] = reports_of(less_darkness(responses[:, cells], DARK_BINS, convergence), cell_brightness)

    caught = np.array([np.bincount(each, minlength=patch.rods) for each in trace.photon_rods])
    caught_per_rod = np.column_stack([caught[:, each].mean(axis=1) for each in wiring])
    correlations = {name: correlation_of(each, cell_brightness) for name, each in reports.items()}
    return Scene(
        photon_correlation=correlation_of(caught_per_rod, cell_brightness),
        linear_correlation=correlations["linear"],
        threshold_correlation=correlations["threshold"],
        picture=projection.pixels,
        width=projection.width,
        height=projection.height,
        photon_positions=np.repeat(positions, caught[0], axis=0),
        cell_positions=patch.cell_positions[cells],
        cell_brightness=cell_brightness,
        linear_report=reports["linear"][0],
        threshold_report=reports["threshold"][0],
        rods=patch.rods,
        flux_hz=white_flux,
        exposure_s=exposure_s,
        trials=count,
        seed=seed,
        notes=_notes(correlations),
    )


def _patch(circuit: Circuit | None, rods: int | None) -> Circuit:
    """Return the circuit as a patch of rods, and refuse one whose two kinds of synapse would not differ."""
    if circuit is None:
        circuit = preset(PRESET)
    if not isinstance(circuit, Circuit):
        raise InputError(f"the circuit is {circuit!r:.60}. Give a Circuit, as in preset('{PRESET}').")
    if rods is None:
        rods = circuit.rods if circuit.patch else RODS
    patch = circuit.with_values({"rods": rods, "patch": "on"})
    if why := why_idle(patch, "cascade.gain"):
        raise InputError(f"the two synapses would not differ, since {why}. Give a circuit with the cascade.")
    return patch


def _cells_under(projection: Projection, patch: Circuit) -> tuple[list[int], list[np.ndarray]]:
    """Return the cells whose rods all lie under the picture, and their rods. The dark around it is no part of it."""
    is_covered = projection.covers(patch.rod_positions)
    wiring = wiring_of(patch)
    cells = [cell for cell, rods in enumerate(wiring) if is_covered[rods].all()]
    if len(cells) < FEWEST_CELLS:
        raise InputError(
            f"the picture covers {len(cells)} bipolar cells, and needs {FEWEST_CELLS}. "
            "Give more rods, or a picture that is less narrow."
        )
    return cells, [wiring[cell] for cell in cells]


def _binned(circuit: Circuit, light: Light, width: float, **options: Any) -> tuple[Trace, np.ndarray]:
    """Return the trace, and each bipolar cell's mean in bins of `width` seconds, as [trial, cell, bin]."""
    stage = "current" if circuit.clamp else "soma"
    bins = DARK_BINS + BINS
    samples_in_bin = math.ceil(width / LONGEST_SAMPLE)
    sample = width / samples_in_bin * brian2.second
    trace = simulate(circuit, light, bins * width * brian2.second, record=stage, sample=sample, **options)
    signal = np.asarray(trace[stage])
    return trace, signal.reshape(len(signal), -1, bins, samples_in_bin).mean(axis=3)


def _notes(correlations: dict[str, Estimate]) -> tuple[str, ...]:
    """Return a note for each synapse whose correlation is not clearly above 0."""
    return tuple(
        f"the {synapse} synapse follows the picture little better than chance, so its interval is rough."
        for synapse, correlation in correlations.items()
        if correlation < 4 * correlation.error or not correlation
    )
