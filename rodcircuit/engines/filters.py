"""The linear stages: chains of low-pass filters, and the sizes of a rod's photon and noise."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm, solve_continuous_lyapunov

from ..circuit import Circuit, rules
from ..defaults import RECOVERY

Taus = tuple[float, ...]


def chain(taus: Taus) -> np.ndarray:
    """The matrix A of dx/dt = A x, for low-pass stages of unit gain in a row."""
    rates = 1 / np.array(taus)
    return np.diag(-rates) + np.diag(rates[1:], -1)


@lru_cache(maxsize=4096)
def exact_step(taus: Taus, dt: float) -> np.ndarray:
    """[F | b] of the exact update x ← x + F x + b u, for an input u that is constant over the step.

    As a change of x, F keeps its digits in single precision however short the step is.
    """
    stages = len(taus)
    system = np.zeros((stages + 1, stages + 1))
    system[:stages, :stages], system[0, stages] = chain(taus), 1 / taus[0]
    return (expm(system * dt) - np.eye(stages + 1))[:stages]


def rod_taus(circuit: Circuit) -> list[Taus]:
    """For each rod, the four stages of transduction and then the membrane."""
    membrane = circuit.each("rod.resistance") * circuit.each("rod.capacitance")
    return list(zip(*(circuit.each(f"rod.tau{k}") for k in range(1, 5)), membrane, strict=True))


class RodGains(NamedTuple):
    """What enters a rod's first stage, for each volt that comes out of its membrane."""

    photon: float  # the jump that peaks at one volt
    noise: float  # the factor of white noise, in dx/dt, that gives an SD of one volt


@lru_cache(maxsize=4096)
def rod_gains(taus: Taus) -> RodGains:
    """The gains for these time constants."""
    system, first = chain(taus), np.eye(len(taus))[0]
    variance = solve_continuous_lyapunov(system, -np.outer(first, first))[-1, -1]
    early, late = 0.0, sum(taus)  # the membrane peaks when it meets the stage before it
    for _ in range(24):
        state = expm(system * (early + late) / 2)[:, 0]
        early, late = ((early + late) / 2, late) if state[-2] > state[-1] else (early, (early + late) / 2)
    return RodGains(1 / state[-1], 1 / np.sqrt(variance))


def response_time(circuit: Circuit) -> float:
    """The mean delay from a photon to the soma, in seconds, along the slowest path: 0.45 s by default."""
    rod = np.sum(rod_taus(circuit), axis=1) + circuit.each("release.filter1_tau") * circuit.release.filter1_stages
    cascade = sum(circuit.each(f"cascade.filter{k}_tau") * circuit[f"cascade.filter{k}_stages"] for k in (2, 3))
    dendrite = circuit.si("counter.window") if circuit.counter else cascade
    return float(np.max(rod + dendrite) + circuit.si("bipolar.resistance") * circuit.si("bipolar.capacitance"))


def recovery_time(circuit: Circuit) -> float:
    """Seconds for the circuit to forget a photon, or how it was started: 2 by default, and more if it is slow."""
    events = rules.event_size(circuit) / circuit.each("release.rate")  # seconds between them
    refill = 1 / circuit.each("ribbon.refill") if circuit.ribbon else 0.0
    needed = max(4.4 * response_time(circuit), 4 * np.max(events), 5 * np.max(refill))
    return max(RECOVERY, float(np.ceil(needed)))


def adaptation_time(circuit: Circuit) -> float:
    """Seconds that drift and slow feedback need before a measurement can start."""
    seconds = circuit.si("drift.onset") + circuit.si("drift.rise") if circuit.drift else 0
    return seconds + (5 * circuit.each("feedback.slow_tau").max() if circuit.feedback else 0)
