"""Mean responses to flashes, and to one and two photons (van Rossum & Smith 1998, Fig. 12)."""

import numpy as np
import xarray as xr

from ..circuit import Circuit, Flashes
from ..circuit.stimuli import Arrivals
from ..defaults import PHOTONS
from ..errors import InputError
from ..measuring import Setup as Bench
from ..measuring.arguments import MAX_TRIALS as MAX_PHOTONS
from ..units import Value, brian2, whole
from .stretches import Source, Sums, bench_of, grouped, jackknife, key, layout, light_levels, stretches

EARLY = 0.1  # of the one-photon peak: the paper's evidence for supralinearity lies one log unit below the peak
CLEAR = 2.0  # half-widths of its interval by which a response must stand out before anything is divided by it


def flash_responses(
    circuit: Circuit,
    strength: Value,
    *,
    trials: int = PHOTONS,
    engine: str | None = None,
    dt: Value = None,
    seed: int | None = None,
) -> xr.Dataset:
    """The flash-strength curve. In a flash, each rod absorbs a Poisson number of photons with the mean `strength`.

    `response_mv` is the mean output less that in darkness, by strength and time. `amplitude_mv` is its value at
    `peak_s`, when the response to one photon peaks, and `linear_mv` is what it would be if all photons added.
    """
    bench, trials = bench_of(circuit, None, engine, dt, seed), whole(trials, "trials", 1, MAX_PHOTONS)
    strengths = light_levels(strength, "", "strength", circuit.rods)
    sources = [_photons(bench, (0,)), *(_flashes(bench, each) for each in strengths)]
    noises = [(1,), *(key(each) for each in strengths)]
    groups = _averages(bench, sources, noises, trials, max(strengths) * circuit.rods)
    mean, half = jackknife(_response, groups)

    peak = int(np.abs(mean[0]).argmax())
    data = _dataset(bench, ("strength", strengths, {"long_name": "mean photons in each rod"}), mean[1:], half[1:])
    data.update(_with_interval("amplitude_mv", "strength", mean[1:, peak], half[1:, peak]))
    # The largest of noisy means is too large, so the photon's size comes from other noise than its time.
    size, error = jackknife(_response, _averages(bench, sources[:1], [(2,)], trials, 1))
    absorbed = circuit.rods * np.array(strengths)
    data.update(_with_interval("linear_mv", "strength", absorbed * size[0, peak], absorbed * error[0, peak]))
    data["peak_s"] = peak * bench.sample
    return data


def photon_responses(
    circuit: Circuit,
    *,
    same_rod: bool = True,
    trials: int = PHOTONS,
    engine: str | None = None,
    dt: Value = None,
    seed: int | None = None,
) -> xr.Dataset:
    """The mean responses to one photon and to two at once, in the same rod or in two (Fig. 12).

    `ratio` is the second over twice the first, at each time when the first stands out from the noise: above 1 is
    supralinear. `supralinearity` is that ratio at `early_s`, when the first has risen to a tenth of its peak.
    """
    bench, trials = bench_of(circuit, None, engine, dt, seed), whole(trials, "trials", 1, MAX_PHOTONS)
    if not same_rod and circuit.rods < 2:
        raise InputError("the circuit has one rod. Give it more, or leave same_rod on.")
    sources = [_photons(bench, (0,)), _photons(bench, (0, 0 if same_rod else 1))]
    groups = _averages(bench, sources, [(1,), (2,)], trials, 2)
    mean, half = jackknife(_response, groups)
    data = _dataset(bench, ("photons", [1, 2], {}), mean, half)

    ratio, error = jackknife(lambda sums: np.divide(*_response(sums)[::-1]) / 2, groups)
    clear = np.abs(mean[0]) > CLEAR * half[0] + 1e-3 * np.abs(mean[0]).max()  # the last part is for rounding
    data.update(_with_interval("ratio", "time", np.where(clear, ratio, np.nan), error))
    (early, size), (_, spread) = jackknife(_early, groups)
    measured = 1.0 if np.isfinite(early) and clear[int(np.ceil(early))] else np.nan
    data.update(_with_interval("supralinearity", (), measured * size, spread))
    data["early_s"] = measured * early * bench.sample
    return data


def _photons(bench: Bench, offsets: tuple[int, ...]) -> Source:
    """In each trial, a photon to each of the rods at these distances from the one whose turn it is."""

    def source(stretch: int, end: float, rng: np.random.Generator) -> Arrivals:
        turns = np.arange(round(end / bench.trial))
        rods = np.add.outer(stretch * len(turns) + turns, offsets) % bench.circuit.rods
        return np.repeat(turns * bench.trial, len(offsets)), rods.ravel().astype(int)

    return source


def _flashes(bench: Bench, strength: float) -> Source:
    flashes = Flashes(bench.trial * brian2.second, start="0 s", strength=strength)
    return lambda _, end, rng: flashes.arrivals(bench.circuit.rods, end - bench.sample, rng)


def _averages(bench: Bench, sources: list[Source], noises: list[tuple[int, ...]], trials: int, most: float) -> Sums:
    """Each stretch's mean trial in mV, as [group, source, time], and the mean of as much darkness."""
    shape = layout(bench, trials * bench.trial, most / bench.trial)

    def average(source: Source, noise: tuple[int, ...]) -> Sums:
        outputs = (output.reshape(-1, 2 * bench.span) for output, _ in stretches(bench, source, *shape, noise))
        return grouped({"mv": 1e3 * each.sum(axis=0, dtype=float), "trials": np.array(len(each))} for each in outputs)

    dark = average(_photons(bench, ()), (0, 0, 0))
    lit = np.stack([average(*each)["mv"] for each in zip(sources, noises, strict=True)], axis=1)
    return {"light": lit, "dark": dark["mv"].mean(axis=1), "trials": dark["trials"]}


def _response(sums: Sums) -> np.ndarray:
    return (sums["light"] - sums["dark"]) / sums["trials"]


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


def _with_interval(name: str, dims: str | tuple[str, ...], value: np.ndarray, half: np.ndarray) -> dict[str, tuple]:
    stem, attrs = name.removesuffix("_mv"), {"units": "mV"} if name.endswith("_mv") else {}
    ends = {name: value, f"{stem}_low": value - half, f"{stem}_high": value + half}
    return {each: (dims, values, attrs) for each, values in ends.items()}


def _dataset(bench: Bench, axis: tuple, mean: np.ndarray, half: np.ndarray) -> xr.Dataset:
    time = ("time", bench.sample * np.arange(mean.shape[1]), {"units": "s"})
    variables = _with_interval("response_mv", (axis[0], "time"), mean, half)
    attrs = {"seed": bench.seed[0], "circuit": bench.circuit.to_toml()}
    return xr.Dataset(variables, {axis[0]: axis, "time": time}, attrs)
