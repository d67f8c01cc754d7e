"""The levels that a sweep's rates are read against: chance, the dark light and an ideal linear sum."""

import json
import tomllib
from typing import Any

import numpy as np
import xarray as xr
from scipy.special import ndtr, ndtri

from ...defaults import DARK_LIGHT
from ...studies.sweep.selection import long_labels
from ...units import to_si


def chance(settings: dict[str, Any], rods: np.ndarray) -> np.ndarray:
    """Return the error that guessing gives, for each number of rods.

    It is the false positives per second if the criterion fixes the missed fraction, and otherwise the missed fraction.
    """
    if settings["miss"] is None:
        return 1 - settings["false_rate"] * rods * settings["window"]
    return np.full(np.shape(rods), (1 - settings["miss"]) / settings["window"])


def dark_light(data: xr.Dataset) -> np.ndarray:
    """Return the different thermal rates of a rod among the points, or the 1998 paper's bound if there are none."""
    if "rod.thermal_rate" in data:
        given = long_labels(data, "rod.thermal_rate") or data["rod.thermal_rate"].values.ravel().tolist()
    else:
        circuits = json.loads(data.attrs["circuits"]).values() if "circuits" in data.attrs else [data.attrs["circuit"]]
        given = [tomllib.loads(text)["rod"]["thermal_rate"] for text in circuits]
    rates = [rate for rate in map(_mean_rate, given) if rate > 0]
    return np.unique(rates or [DARK_LIGHT])


def _mean_rate(label: float | str | list[str]) -> float:
    """Return a thermal rate in Hz, from a number or from text that may list a rate for each rod."""
    if not isinstance(label, str | list):
        return label
    rates = label.split(",") if isinstance(label, str) else label
    return float(np.mean(to_si(rates, "Hz", "rod.thermal_rate")))


def ideal_linear_sum(one_rod: xr.Dataset, settings: dict[str, Any], rods: np.ndarray) -> np.ndarray:
    """Return the errors of a cell that adds up rods like this one (van Rossum & Smith 1998, eqs. A7 and A8).

    With Gaussian noise, one rod's two error rates give its signal-to-noise ratio, and a sum divides that by √rods.
    """
    window = settings["window"]
    missed = one_rod["fn_fraction"].item()
    signal_to_noise = -(ndtri(one_rod["fp_per_s"].item() * window) + ndtri(missed)) / np.sqrt(rods)
    if settings["miss"] is None:
        return ndtr(-ndtri(settings["false_rate"] * rods * window) - signal_to_noise)
    return ndtr(-ndtri(missed) - signal_to_noise) / window
