"""Mean responses to flashes, and to one and two photons (van Rossum & Smith 1998, Fig. 12)."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..circuit import Circuit, Flashes
from ..defaults import PHOTONS
from ..errors import InputError
from ..files import PathLike
from ..jackknife import Sums, group_edges, jackknife
from ..measuring import (
    PhotonsInTurn,
    Readout,
    Setup,
    Trials,
    light_levels,
    noise_key,
    settings_of,
    setup_of,
    trial_count,
)
from ..measuring.calls import Call
from ..scheduler import Procedure
from ..units import Value
from .results import DATASET_FILES, Responses, finished

EARLY = 0.1  # of the one-photon peak: the paper's evidence for supralinearity lies one log unit below the peak
CLEAR = 2.0  # half-widths of its interval by which a response must stand out before anything is divided by it
PLAIN = Readout(unit="")

Lights = dict[tuple[int, ...], Flashes | PhotonsInTurn | None]  # by the key of each one's noise


def flash_responses(
    circuit: Circuit,
    strength: Value,
    *,
    trials: int = PHOTONS,
    engine: str | None = None,
    dt: Value = None,
    seed: int | None = None,
    jobs: int | None = None,
    client: Any = None,
    out: PathLike | None = None,
    progress: bool = True,
) -> Responses:
    """The flash-strength curve. In a flash, each rod absorbs a Poisson number of photons with the mean `strength`.

    `response_mv` is the mean output less that in darkness, by strength and time. `amplitude_mv` is its value at
    `peak_s`, when the response to one photon peaks, and `linear_mv` is what it would be if all photons added.
    Those names end in the readout's unit, so a current gives `response_pa`.
    """
    call = Call.of(flash_responses, locals())
    setup, trials = setup_of(circuit, None, engine, dt), trial_count(trials)
    strengths = light_levels(strength, "", "strength", circuit.rods)
    settings = settings_of(setup) | {"strength": strengths, "trials": trials}
    with call.scheduled("flash curve", settings, DATASET_FILES) as session:
        (data,) = session.run([flash_curve(setup.seeded(session.seed), strengths, trials)])
        return finished(data, call, session)


def photon_responses(
    circuit: Circuit,
    *,
    same_rod: bool = True,
    trials: int = PHOTONS,
    engine: str | None = None,
    dt: Value = None,
    seed: int | None = None,
    jobs: int | None = None,
    client: Any = None,
    out: PathLike | None = None,
    progress: bool = True,
) -> Responses:
    """The mean responses to one photon and to two at once, in the same rod or in two (Fig. 12).

    `ratio` is the second over twice the first, at each time when the first stands out from the noise: above 1 is
    supralinear. `supralinearity` is that ratio at `early_s`, when the first has risen to a tenth of its peak.
    """
    call = Call.of(photon_responses, locals())
    setup, trials = setup_of(circuit, None, engine, dt), trial_count(trials)
    if not same_rod and circuit.rods < 2:
        raise InputError("the circuit has one rod. Give it more, or leave same_rod on.")
    settings = settings_of(setup) | {"same_rod": bool(same_rod), "trials": trials}
    with call.scheduled("photon pair", settings, DATASET_FILES) as session:
        (data,) = session.run([photon_pair(setup.seeded(session.seed), same_rod, trials)])
        return finished(data, call, session)


def flash_curve(setup: Setup, strengths: Sequence[float], trials: int) -> Procedure[Responses]:
    """The procedure behind `flash_responses`."""
    # The largest of noisy means is too large, so the photon's size comes from other noise than its time.
    lights: Lights = {(1,): PhotonsInTurn(), (2,): PhotonsInTurn()}
    lights |= {noise_key(each): Flashes(start="0 s", strength=each, count=1) for each in strengths}
    mean, half = jackknife(_response, (yield from _summed_trials(setup, lights, trials)))
    peak, readout = int(np.abs(mean[0]).argmax()), Readout.of(setup.circuit)
    absorbed = setup.circuit.rods * np.array(strengths)

    axis = ("strength", list(strengths), {"long_name": "mean photons in each rod"})
    data = _dataset(setup, axis, mean[2:], half[2:])
    data.update(_with_interval("amplitude", readout, "strength", mean[2:, peak], half[2:, peak]))
    data.update(_with_interval("linear", readout, "strength", absorbed * mean[1, peak], absorbed * half[1, peak]))
    data["peak_s"] = peak * setup.sample
    return data


def photon_pair(setup: Setup, same_rod: bool, trials: int) -> Procedure[Responses]:
    """The procedure behind `photon_responses`."""
    lights: Lights = {(1,): PhotonsInTurn(), (2,): PhotonsInTurn((0, 0 if same_rod else 1))}
    groups = yield from _summed_trials(setup, lights, trials)
    mean, half = jackknife(_response, groups)
    data = _dataset(setup, ("photons", [1, 2], {}), mean, half)

    ratio, error = jackknife(lambda sums: np.divide(*_response(sums)[::-1]) / 2, groups)
    clear = np.abs(mean[0]) > CLEAR * half[0] + 1e-3 * np.abs(mean[0]).max()  # the last part is for rounding
    data.update(_with_interval("ratio", PLAIN, "time", np.where(clear, ratio, np.nan), error))
    (early, size), (_, spread) = jackknife(_early, groups)
    measured = 1.0 if np.isfinite(early) and clear[int(np.ceil(early))] else np.nan
    data.update(_with_interval("supralinearity", PLAIN, (), measured * size, spread))
    data["early_s"] = measured * early * setup.sample
    return data


def _sum(trials: np.ndarray) -> Sums:
    return {"readout": trials.sum(axis=0)}


def _summed_trials(setup: Setup, lights: Lights, trials: int) -> Procedure[Sums]:
    """The readout as [group, light, time], and the trials in it. The first light is darkness."""
    results = yield [Trials(setup, light, trials, _sum, key=key) for key, light in ({(0,): None} | lights).items()]
    groups = min(len(each["trials"]) for each in results)  # a very bright flash has more, and shorter ones

    def stacked(name: str) -> np.ndarray:
        return np.stack([np.add.reduceat(x[name], group_edges(len(x[name]), groups)[:-1]) for x in results], axis=1)

    return {"readout": stacked("readout"), "trials": stacked("trials")}


def _response(sums: Sums) -> np.ndarray:
    """The mean trial under each light, less the mean of darkness."""
    means = sums["readout"] / sums["trials"][:, None]
    return means[1:] - means[0].mean()


def _early(sums: Sums) -> np.ndarray:
    """The sample at which one photon's response last rises through EARLY before its peak, and the ratio there."""
    one, two = _response(sums)
    peak = int(np.abs(one).argmax())
    below = np.flatnonzero(one[:peak] / one[peak] < EARLY)
    if not len(below):
        return np.full(2, np.nan)
    level, before = EARLY * one[peak], below[-1]
    sample = before + (level - one[before]) / (one[before + 1] - one[before])
    return np.array([sample, np.interp(sample, np.arange(len(two)), two) / (2 * level)])


def _with_interval(stem: str, readout: Readout, dims: Any, value: np.ndarray, half: np.ndarray) -> dict[str, tuple]:
    ends = {readout.column(stem): value, f"{stem}_low": value - half, f"{stem}_high": value + half}
    attrs = {"units": readout.unit} if readout.unit else {}
    return {name: (dims, readout.scaled(values), attrs) for name, values in ends.items()}


def _dataset(setup: Setup, axis: tuple, mean: np.ndarray, half: np.ndarray) -> Responses:
    time = ("time", setup.sample * np.arange(mean.shape[1]), {"units": "s"})
    variables = _with_interval("response", Readout.of(setup.circuit), (axis[0], "time"), mean, half)
    return Responses(variables, {axis[0]: axis, "time": time}, {"circuit": setup.circuit.to_toml()})
