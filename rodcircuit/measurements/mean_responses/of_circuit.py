"""Measuring a circuit's mean responses to flashes, and to one and two photons."""

from typing import Any

import numpy as np

from ...circuit import Circuit, Flashes
from ...defaults import PHOTONS
from ...errors import InputError
from ...files import PathLike
from ...jackknife import Sums, group_edges, jackknife
from ...measuring import (
    PhotonsInTurn,
    Plan,
    Readout,
    Seed,
    Setup,
    Trials,
    light_levels,
    noise_key,
    settings_of,
    setup_of,
    trial_count,
)
from ...scheduler import Procedure
from ...shared_arguments import Cluster, with_shared_arguments
from ...units import Value
from .result import FlashResponses, PhotonResponses

EARLY = 0.1  # of the one-photon peak: the paper's evidence for supralinearity lies one log unit below the peak
CLEAR = 2.0  # half-widths of its interval by which a response must stand out before anything is divided by it
NO_UNIT = Readout(unit="")

Lights = dict[tuple[int, ...], Flashes | PhotonsInTurn | None]  # by the key of each one's noise


@with_shared_arguments
def flash_responses(
    circuit: Circuit,
    strength: Value,
    *,
    trials: int = PHOTONS,
    engine: str | None = None,
    dt: Value = None,
    seed: int | None = None,
    jobs: int | None = None,
    client: Cluster = None,
    out: PathLike | None = None,
    progress: bool = True,
) -> FlashResponses:
    """Measure the mean response to flashes, beside what it would be if all photons added.

    Parameters
    ----------
    circuit : Circuit
        The circuit to measure.
    strength : float or list of float
        In a flash, each rod absorbs a Poisson number of photons with this mean.
    trials : int, default 1000
        Trials at each strength.

    Returns
    -------
    xarray.Dataset
        `response_mv` is the mean output less that in darkness, by strength and time. `amplitude_mv` is its value at
        `peak_s`, when the response to one photon peaks, and `linear_mv` is what it would be if all photons added.
        Those names end in the readout's unit, so a current gives `response_pa`. It is also a `Result`.

    Examples
    --------
    >>> responses = flash_responses(Circuit(rods=4), [0.1, 4], trials=256, seed=1)
    >>> bool(responses["amplitude_mv"][1] < responses["linear_mv"][1])  # a bright flash saturates the cell
    True
    """
    return FlashCurvePlan.called(locals())


@with_shared_arguments
def photon_responses(
    circuit: Circuit,
    *,
    same_rod: bool = True,
    trials: int = PHOTONS,
    engine: str | None = None,
    dt: Value = None,
    seed: int | None = None,
    jobs: int | None = None,
    client: Cluster = None,
    out: PathLike | None = None,
    progress: bool = True,
) -> PhotonResponses:
    """Measure the mean responses to one photon and to two at once (van Rossum & Smith 1998, Fig. 12).

    Parameters
    ----------
    circuit : Circuit
        The circuit to measure.
    same_rod : bool, default True
        Whether the two photons fall in one rod, or in two.
    trials : int, default 1000
        Trials of one photon, and as many of two.

    Returns
    -------
    xarray.Dataset
        `ratio` is the second response over twice the first, at each time when the first stands out from the noise:
        above 1 is supralinear. `supralinearity` is that ratio at `early_s`, when the first has risen to a tenth of its
        peak. It is also a `Result`.

    Examples
    --------
    >>> noiseless = Circuit(rods=1).with_noise(rod=False, vesicles=False)
    >>> bool(photon_responses(noiseless, trials=64, seed=1)["supralinearity"] > 1)
    True
    """
    return PhotonPairPlan.called(locals())


class FlashCurvePlan(Plan[FlashResponses], function=flash_responses):
    """The plan of `flash_responses`: trials of darkness, of one photon and of each flash."""

    what = "flash curve"
    result = FlashResponses

    def __init__(self, circuit: Circuit, strength: Value, trials: int, engine: str | None, dt: Value) -> None:
        self.setup = setup_of(circuit, None, engine, dt)
        self.trials = trial_count(trials)
        self.strengths = light_levels(strength, "", "strength", circuit.rods)
        self.work = self.setup.work(self.trials * (len(self.strengths) + 3))

    @property
    def settings(self) -> dict[str, Any]:
        return settings_of(self.setup) | {"strength": self.strengths, "trials": self.trials}

    def procedure(self, seed: Seed) -> Procedure[FlashResponses]:
        setup = self.setup.seeded(*seed)
        # The largest of noisy means is too large, so the photon's size comes from other noise than its time.
        lights: Lights = {(1,): PhotonsInTurn(), (2,): PhotonsInTurn()}
        lights |= {noise_key(each): Flashes(start="0 s", strength=each, count=1) for each in self.strengths}
        for_time = 0  # the rows of those lights
        for_size = 1
        flashes = slice(2, None)
        groups = yield from _summed_trials(setup, lights, self.trials)
        mean, half_width = jackknife(_response, groups)

        peak = int(np.abs(mean[for_time]).argmax())
        readout = Readout.of(setup.circuit)
        absorbed = setup.circuit.rods * np.array(self.strengths)
        linear = absorbed * mean[for_size, peak]
        linear_half_width = absorbed * half_width[for_size, peak]

        axis = ("strength", self.strengths, {"long_name": "mean photons in each rod"})
        data = FlashResponses(*_dataset(setup, axis, mean[flashes], half_width[flashes]))
        data.update(_with_interval("amplitude", readout, "strength", mean[flashes, peak], half_width[flashes, peak]))
        data.update(_with_interval("linear", readout, "strength", linear, linear_half_width))
        data["peak_s"] = peak * setup.sample
        return data


class PhotonPairPlan(Plan[PhotonResponses], function=photon_responses):
    """The plan of `photon_responses`: trials of darkness, of one photon and of two."""

    what = "photon pair"
    result = PhotonResponses

    def __init__(self, circuit: Circuit, same_rod: bool, trials: int, engine: str | None, dt: Value) -> None:
        self.setup = setup_of(circuit, None, engine, dt)
        self.trials = trial_count(trials)
        self.same_rod = bool(same_rod)
        if not same_rod and circuit.rods < 2:
            raise InputError("the circuit has one rod. Give it more, or leave same_rod on.")
        self.work = self.setup.work(3 * self.trials)

    @property
    def settings(self) -> dict[str, Any]:
        return settings_of(self.setup) | {"same_rod": self.same_rod, "trials": self.trials}

    def procedure(self, seed: Seed) -> Procedure[PhotonResponses]:
        setup = self.setup.seeded(*seed)
        lights: Lights = {(1,): PhotonsInTurn(), (2,): PhotonsInTurn((0, 0 if self.same_rod else 1))}
        groups = yield from _summed_trials(setup, lights, self.trials)
        mean, half_width = jackknife(_response, groups)
        data = PhotonResponses(*_dataset(setup, ("photons", [1, 2], {}), mean, half_width))

        one_photon = np.abs(mean[0])
        rounding = 1e-3 * one_photon.max()
        is_clear = one_photon > CLEAR * half_width[0] + rounding
        ratio, ratio_half_width = jackknife(_ratio, groups)
        data.update(_with_interval("ratio", NO_UNIT, "time", np.where(is_clear, ratio, np.nan), ratio_half_width))

        (early_sample, early_ratio), (_, early_half_width) = jackknife(_early, groups)
        if not (np.isfinite(early_sample) and is_clear[int(np.ceil(early_sample))]):
            early_sample = early_ratio = np.nan
        data.update(_with_interval("supralinearity", NO_UNIT, (), early_ratio, early_half_width))
        data["early_s"] = early_sample * setup.sample
        return data


def _sum(trials: np.ndarray) -> Sums:
    return {"readout": trials.sum(axis=0)}


def _summed_trials(setup: Setup, lights: Lights, trials: int) -> Procedure[Sums]:
    """Run the trials, and return their summed "readout" as [group, light, time] and their number. Darkness is first."""
    results = yield [Trials(setup, light, trials, _sum, key=key) for key, light in ({(0,): None} | lights).items()]
    groups = min(len(each["trials"]) for each in results)  # a very bright flash has more, and shorter ones

    def stacked(name: str) -> np.ndarray:
        by_light = [each[name] for each in results]
        regrouped = [np.add.reduceat(sums, group_edges(len(sums), groups)[:-1]) for sums in by_light]
        return np.stack(regrouped, axis=1)

    return {"readout": stacked("readout"), "trials": stacked("trials")}


def _response(sums: Sums) -> np.ndarray:
    """Return the mean trial under each light, less the mean of darkness."""
    means = sums["readout"] / sums["trials"][:, None]
    return means[1:] - means[0].mean()


def _ratio(sums: Sums) -> np.ndarray:
    """Return the response to two photons over twice that to one, at each time."""
    one, two = _response(sums)
    return two / one / 2


def _early(sums: Sums) -> np.ndarray:
    """Return the sample at which one photon's response last rises through EARLY of its peak, and the ratio there."""
    one, two = _response(sums)
    peak = int(np.abs(one).argmax())
    below = np.flatnonzero(one[:peak] / one[peak] < EARLY)
    if not len(below):
        return np.full(2, np.nan)
    level = EARLY * one[peak]
    before = below[-1]
    sample = before + (level - one[before]) / (one[before + 1] - one[before])
    return np.array([sample, np.interp(sample, np.arange(len(two)), two) / (2 * level)])


def _with_interval(
    stem: str, readout: Readout, dims: str | tuple[str, ...], value: np.ndarray, half_width: np.ndarray
) -> dict[str, tuple]:
    """Return a dataset's variables for a value and both ends of its interval, in the readout's unit."""
    ends = {readout.column(stem): value, f"{stem}_low": value - half_width, f"{stem}_high": value + half_width}
    attrs = {"units": readout.unit} if readout.unit else {}
    return {name: (dims, readout.scaled(values), attrs) for name, values in ends.items()}


def _dataset(setup: Setup, axis: tuple, mean: np.ndarray, half_width: np.ndarray) -> tuple[dict, dict, dict]:
    """Return the variables, the coordinates and the attributes that both results begin with."""
    time = ("time", setup.sample * np.arange(mean.shape[1]), {"units": "s"})
    variables = _with_interval("response", Readout.of(setup.circuit), (axis[0], "time"), mean, half_width)
    return variables, {axis[0]: axis, "time": time}, {"circuit": setup.circuit.to_toml(), "seed": setup.seed[0]}
