"""How often do the intervals of a fit's posterior, and of its predictions, hold the truth?

Each problem hides a circuit that is drawn from the ranges. Its targets are that circuit's results, with errors of the
size that their uncertainties state. A 95% interval should then hold the hidden value 95 times in 100.
"""

import argparse
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from rodcircuit import Circuit, FlashFamily, Measurement, RodcircuitWarning, Target, error_rates, fit, flashes

Ranges = dict[str, tuple[float, float]]

FORMULA_RANGES: Ranges = {"cascade.k1": (0.01, 1), "cascade.k2": (0.01, 1), "cascade.gain": (1, 30)}
SIMULATED_RANGES: Ranges = {"cascade.k1": (0.01, 0.1), "cascade.k2": (0.05, 2), "release.order": (1, 8)}
STRENGTHS = (0.25, 1, 4)
PREDICTED_CIRCUITS = 79


def formulas(circuit: Circuit, weights: list[list[float]], noise: float, seed: int) -> dict[str, float]:
    """Stand in for a simulation with curved functions of the parameters, which `weights` mixes."""
    logs = np.log([circuit.si(name) / np.sqrt(low * high) for name, (low, high) in FORMULA_RANGES.items()])
    a, b, c, d = np.array(weights) @ logs
    exact = {"sum": np.logaddexp(a, b), "saturating": 3 * np.tanh(c / 3), "folded": np.hypot(d, 1), "unseen": a * c + d}
    rng = np.random.default_rng(seed)
    return {name: float(value + noise * rng.standard_normal()) for name, value in exact.items()}


def cheap_problem(seed: int) -> dict[str, bool]:
    """Return whether each interval held, for formulas that have ridges and often a second valley."""
    rng = np.random.default_rng([1, seed])
    hidden = _drawn(Circuit(1), FORMULA_RANGES, rng)
    weights = rng.standard_normal((4, 3)).tolist()
    truth = formulas(hidden, weights, 0, 0)
    measurement = Measurement(formulas, weights, 0.05)
    targets = [Target(measurement, name, truth[name] + rng.normal(0, 0.2), 0.2) for name in list(truth)[:3]]
    return _held(hidden, FORMULA_RANGES, targets, measurement, "unseen", truth["unseen"], seed)


def amplitude(index: int, family: FlashFamily) -> float:
    """Return the response to one of the flashes."""
    return float(family.amplitudes[index])


def simulated_problem(seed: int) -> dict[str, bool]:
    """Return whether each interval held, for a fit to three flashes that predicts the false positives."""
    rng = np.random.default_rng([2, seed])
    hidden = _drawn(Circuit(4).with_values({"clamp": "on"}), SIMULATED_RANGES, rng)
    family = partial(Measurement, flashes, STRENGTHS, until="peak", dark="1 s", single_photons=False)
    truth = family(trials=6000)(hidden, seed)
    targets = []
    for index, strength in enumerate(STRENGTHS):
        recorded = amplitude(index, truth) * 1.1 ** rng.standard_normal()
        targets.append(Target(family(trials=128), partial(amplitude, index), recorded, "10%", name=f"at {strength}"))
    true_rate = error_rates(hidden, duration="8 h", photons=8000, seed=seed)["fp_per_s"]
    rates = Measurement(error_rates, duration="1000 s", photons=500)
    return _held(hidden, SIMULATED_RANGES, targets, rates, "fp_per_s", true_rate, seed)


def _drawn(circuit: Circuit, ranges: Ranges, rng: np.random.Generator) -> Circuit:
    """Return the circuit with values that are drawn evenly by ratios, as a posterior assumes them to be."""
    return circuit.with_values({name: float(np.exp(rng.uniform(*np.log(ends)))) for name, ends in ranges.items()})


def _held(
    hidden: Circuit,
    ranges: Ranges,
    targets: list[Target],
    measurement: Measurement,
    predicted: str,
    truth: float,
    seed: int,
) -> dict[str, bool]:
    """Fit from the middle of the ranges, and return whether each interval holds its hidden value."""
    start = hidden.with_values({name: float(np.sqrt(low * high)) for name, (low, high) in ranges.items()})
    found = fit(start, ranges, targets, generations=4, repeats=3, seed=seed, jobs=1, progress=False)
    intervals = found.posterior().parameters
    held = {name: intervals["low"][name] <= hidden.si(name) <= intervals["high"][name] for name in ranges}
    prediction = found.predict(measurement, circuits=PREDICTED_CIRCUITS)[predicted]
    return held | {"prediction": prediction.low <= truth <= prediction.high}


def coverage(problem: Callable[[int], dict[str, bool]], count: int) -> pd.Series:
    """Return how many of `count` problems each interval held in."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RodcircuitWarning)
        return pd.DataFrame([problem(seed) for seed in range(count)]).sum()


def main() -> None:
    """Print the coverage for both kinds of problem."""
    parser = argparse.ArgumentParser(prog="python -m analysis.coverage", description=__doc__)
    parser.add_argument("--cheap", type=int, default=150, metavar="N", help="problems of formulas; default: 150")
    parser.add_argument("--simulated", type=int, default=20, metavar="N", help="real simulations; default: 20")
    args = parser.parse_args()
    for problem, count in (cheap_problem, args.cheap), (simulated_problem, args.simulated):
        if count:
            print(
                f"Of {count} of {problem.__name__}, these held:\n{coverage(problem, count).to_string()}\n", flush=True
            )


if __name__ == "__main__":
    main()
