"""Fits to six rod bipolar cells, over the rate and the regularity of release, with all else free.

The targets are the cells' amplitudes and Hill exponent, and the variance in darkness as a bound. No fit sees the
photon's size, the fraction lost, the flash for 75% correct or any time course, so those are predictions.

The cells are `rbcAmplitudes.mat` of the Sampath lab's teaching files (github.com/sampath-lab-ucla/MATLAB_Resources).
The file states neither species nor method, and is not part of this project.
"""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import chi2

from rodcircuit import Circuit, FitResult, InputError, Measurement, Target, fit_flashes, flash_curve, flashes, preset
from rodcircuit.units import Value

from ..recipes import STORE, Recipe
from .fits import CUTOFF

STRENGTHS = (0.0916, 0.276, 1.11, 3.46, 11.6, 33.5, 56.2)  # R*/rod, as in the file
WINDOW = "0.2 s"  # Sarria et al. 2015 took the variance within this time before each flash
TRIED = 150  # of the circuits that fit, each of which is checked by a simulation of its own
KEPT_SHARE = 0.999  # of circuits that truly fit, that this check keeps

# The rod saturates. Its last stage has the decay of Hetling & Pepperberg's waveform, and the third sets the time to
# peak: from 91 ms, about that of a living mouse, to 166 ms.
ROD: dict[str, Value] = {"compression": "on", "rod.tau1": "15 ms", "rod.tau2": "15 ms", "rod.tau4": "132 ms"}
START = preset("mouse").with_values(
    ROD
    | {"rod.tau3": "30 ms", "clamp.voltage": "-60 mV", "cascade.filter3_tau": "20 ms", "cascade.filter2_tau": "4 ms"}
    | {"cascade.gain": 8, "cascade.k1": 0.3, "cascade.k2": 0.3, "cascade.conductance": "400 pS"}
)
FREE: dict[str, tuple[Value, Value]] = {
    "rods": (8, 35),
    "rod.tau3": ("20 ms", "120 ms"),
    "release.efold": ("0.5 mV", "7 mV"),
    "cascade.filter2_tau": ("2 ms", "30 ms"),
    "cascade.filter3_tau": ("8 ms", "60 ms"),
    "cascade.gain": (1.5, 50),
    "cascade.k1": (0.003, 10),
    "cascade.k2": (0.02, 3),
    "cascade.conductance": ("120 pS", "2500 pS"),
}

# It includes the recording's own noise, so the cell's is at most that.
_DARKNESS = Measurement(
    flashes, [1], trials=5, until="peak", dark="120 s", dark_window=WINDOW, cutoff=CUTOFF, single_photons=False
)
VARIANCE = Target(_DARKNESS, "dark_variance", at_most=1.2, uncertainty="17%")


class CellRecipe(Recipe):
    """A fit to the six cells."""

    def fit(self, cells: Path | None, **options: Any) -> FitResult:
        if cells is None:
            raise InputError(f"{self.name} is fitted to recorded cells. Give the path of rbcAmplitudes.mat in --cells.")
        effort: dict[str, Any] = {"trials": 32, "generations": self.generations, "targets": self.targets}
        return fit_flashes(self.start, flash_curve(cells), self.free, **effort, **options).fit


class PosteriorRecipe(CellRecipe):
    """It also stores circuits that fit, so that their predictions need no file."""

    @property
    def draws_path(self) -> Path:
        return STORE / f"{self.name}-draws.csv"

    def store(self, found: FitResult, **options: Any) -> None:
        """Keep the best circuit, and draws from the posterior with the χ² that each has when it is simulated."""
        super().store(found)
        posterior = found.posterior()
        print(f"{posterior}\n", flush=True)
        targets = found._checked_fit().targets[""]
        misfit = Measurement(chi_squared, targets)
        checked = posterior.predict(misfit, circuits=TRIED, **options).draws
        posterior.draws.head(TRIED).join(checked).to_csv(self.draws_path, index=False, float_format="%.4g")

    def draws(self) -> pd.DataFrame:
        """Return the stored draws that passed their check."""
        draws = pd.read_csv(self.draws_path)
        return draws[draws["chi_squared"] < chi2.ppf(KEPT_SHARE, len(self.stored_targets()))]

    def circuits(self) -> list[Circuit]:
        """Return those draws as circuits."""
        units = self.stored()["unit"]
        return [self.with_values(row, units) for row in self.draws()[list(self.free)].to_numpy()]


def chi_squared(circuit: Circuit, targets: list[Target], seed: int) -> float:
    """Return the sum of a circuit's squared residuals, each from the mean of three simulations."""
    measurements = dict.fromkeys(target.measurement for target in targets)
    results = {each: [each(circuit, seed + k) for k in range(3)] for each in measurements}
    total = 0.0
    for target in targets:
        score = target.score(np.mean([target.reading.of(each) for each in results[target.measurement]]))
        total += float(score - np.clip(score, target.score(target.low), target.score(target.high))) ** 2
    return total


def _with_release(name: str, rate: int, order: float) -> CellRecipe:
    start = START.with_values({"release.rate": f"{rate} Hz", "release.order": order})
    return CellRecipe(name, start, FREE, [VARIANCE], generations=20)


ANY_RELEASE = PosteriorRecipe(
    "mouse-any-release",
    START.with_values({"release.order": 8}),
    {"release.rate": ("25 Hz", "400 Hz"), "release.order": (1, 64)} | FREE,
    [VARIANCE],
    generations=20,
)
# The cells say nothing of time courses, so the preset has those of START.
SLICE = CellRecipe(
    "mouse-slice",
    START.with_values({"release.rate": "100 Hz", "release.order": 4}),
    {name: ends for name, ends in FREE.items() if "tau" not in name},
    [VARIANCE],
    generations=20,
)
# Noisy release gets searches of its own, in case the one over all kinds should miss a narrow valley there.
RELEASES = {
    "order 4 at 100 /s": _with_release("mouse-order-4-100", 100, 4),
    "Poisson at 100 /s": _with_release("mouse-poisson-100", 100, 1),
    "Poisson at 40 /s": _with_release("mouse-poisson-40", 40, 1),
}
