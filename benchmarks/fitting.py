"""What small points cost beyond their simulation, and a fit of six parameters. Run it on an idle machine.

python benchmarks/fitting.py [points | fit]
"""

import sys
import time

import numpy as np

from rodcircuit import Circuit, sweep
from rodcircuit.fitting import Measurement, Target, error_rates, fit
from rodcircuit.measuring import Darkness, PhotonTrials, effort_of, setup_of
from rodcircuit.measuring.error_rates import PILOT_DARK


def simulated(duration: str, photons: int) -> float:
    """The work of one point of one rod, with its pilots and all settling."""
    setup, effort = setup_of(Circuit(1)), effort_of(duration, photons)
    darkness, trials = (PILOT_DARK, effort.duration), (effort.pilot, effort.photons)
    return sum(Darkness(setup, x).work for x in darkness) + sum(PhotonTrials(setup, x).work for x in trials)


def cost_of_work(points: int, duration: str, photons: int) -> float:
    noises = [f"{0.2 + k / 1000} mV" for k in range(points)]
    started = time.process_time()
    sweep(Circuit(1), vary={"rod.noise": noises}, duration=duration, photons=photons, seed=1, jobs=1, progress=False)
    return (time.process_time() - started) / (points * simulated(duration, photons))


def points() -> None:
    cost_of_work(1, "1 h", 1000)  # which compiles
    small, large = cost_of_work(50, "1 h", 1000), cost_of_work(1, "100 h", 4000)
    print(f"For each simulated second, one rod for an hour costs {small / large:.2f} times what it does for 100 hours.")


def six_parameters() -> None:
    hidden_and_ranges = {
        "rod.noise": ("0.24 mV", "0.1:0.4 mV"),
        "release.rate": ("70 Hz", "30:300 Hz"),
        "cascade.conductance": ("120 pS", "50:500 pS"),
        "cascade.filter3_tau": ("35 ms", "20:100 ms"),
        "cascade.k1": (0.05, "0.01:0.2"),
        "cascade.k2": (0.3, "0.03:3"),
    }
    truth = Circuit(1).with_values({name: pair[0] for name, pair in hidden_and_ranges.items()})
    rates, linear = Measurement(error_rates, duration="256 s", photons=128), {"synapse": "linear"}
    faint = linear | {"rod.amplitude": "0.4 mV"}
    aims = [
        ("fp_per_s", "10%", faint),
        ("fp_per_s", "10%", faint | {"rod.noise": "0 mV"}),
        ("response_mv", "3%", faint | {"rod.noise": "0 mV"}),
        ("response_mv", "3%", {"cascade.gain": 1.5}),
        ("latency_s", "2%", {"cascade.gain": 1.5}),
        ("response_mv", "3%", {"rod.amplitude": "3 mV"}),
    ]
    targets = []
    for name, uncertainty, variant in aims:
        value = np.mean([rates(truth.with_values(variant), seed)[name] for seed in range(32)])
        targets.append(Target(rates, name, value, uncertainty, variant=variant))
    started, cpu = time.perf_counter(), time.process_time()
    print(fit(Circuit(1), {name: pair[1] for name, pair in hidden_and_ranges.items()}, targets, seed=1))
    print(f"Hidden: {truth}\n{time.perf_counter() - started:.0f} s, and {time.process_time() - cpu:.0f} s of CPU")


if __name__ == "__main__":
    for name, benchmark in {"points": points, "fit": six_parameters}.items():
        if name in (sys.argv[1:] or [name]):
            benchmark()
