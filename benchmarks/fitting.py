"""A fit of six parameters to six targets. Run it on an idle machine.

python benchmarks/fitting.py
"""

import time

import numpy as np

from rodcircuit import Circuit, Measurement, Target, error_rates, fit
from rodcircuit.units import Value


def six_parameters() -> None:
    """Fit a circuit to the results of one with hidden values, and print the fit and its time."""
    hidden_and_ranges: dict[str, tuple[Value, str]] = {
        "rod.noise": ("0.24 mV", "0.1:0.4 mV"),
        "release.rate": ("70 Hz", "30:300 Hz"),
        "cascade.conductance": ("120 pS", "50:500 pS"),
        "cascade.filter3_tau": ("35 ms", "20:100 ms"),
        "cascade.k1": (0.05, "0.01:0.2"),
        "cascade.k2": (0.3, "0.03:3"),
    }
    hidden = {name: value for name, (value, _) in hidden_and_ranges.items()}
    ranges = {name: bounds for name, (_, bounds) in hidden_and_ranges.items()}
    truth = Circuit(1).with_values(hidden)
    rates = Measurement(error_rates, duration="256 s", photons=128)
    faint: dict[str, Value] = {"synapse": "linear", "rod.amplitude": "0.4 mV"}
    aims: list[tuple[str, str, dict[str, Value]]] = [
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
    started = time.perf_counter()
    cpu = time.process_time()
    print(fit(Circuit(1), ranges, targets, seed=1))
    print(f"Hidden: {truth}\n{time.perf_counter() - started:.0f} s, and {time.process_time() - cpu:.0f} s of CPU")


if __name__ == "__main__":
    six_parameters()
