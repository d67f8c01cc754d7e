"""CPU time for each rod and simulated second, against hand-written Brian2. Run it on an idle machine.

python benchmarks/speed.py
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median
from typing import Any

from processes import command_cost, finish, start, sweep_cost

HERE = Path(__file__).parent
REPEATS = 3
CIRCUITS: dict[str, dict[str, Any]] = {
    "25 rods": {"rods": 25},
    "1 rod": {"rods": 1},
    "100 rods": {"rods": 100},
    "25 rods, linear": {"rods": 25, "synapse": "linear"},
    "25 rods, clockwork": {"rods": 25, "release.efold": "5 mV", "release.order": 66.5, "cascade.k1": 1.43},
    "25 rods, channel noise": {"rods": 25, "cascade.channel_noise": True},
    "25 rods, SWC cell": {"rods": 25, "bipolar.morphology": str(HERE.parent / "networks" / "synthetic_cell.swc")},
}


def baseline(dt_ms: float, seconds: float = 40) -> float:
    """Return hand-written Brian2's CPU time in µs for each rod and second."""
    command = [sys.executable, str(HERE / "baseline.py"), str(dt_ms), str(seconds)]
    cpu = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()[0]
    return 1e6 * float(cpu) / (25 * seconds)


def compiled(values: dict[str, Any]) -> float:
    """Return the compiled engine's CPU time in µs for each rod and second."""
    from rodcircuit import Circuit, sweep

    circuit = Circuit().with_values(values)
    seconds = 8e5 / (values["rods"] + 1)
    began = time.process_time()
    sweep(circuit, duration=f"{seconds} s", photons=128, jobs=1, seed=1, progress=False)
    return 1e6 * (time.process_time() - began) / (circuit.rods * (seconds + 2 * 128))


def one_core() -> None:
    """Print each engine's and circuit's speed on one core, against hand-written Brian2."""
    costs = {"Hand-written Brian2, 0.1 ms": baseline(0.1), "Hand-written Brian2, 0.5 ms": baseline(0.5)}
    costs["Brian2 engine"] = sweep_cost({}, engine="brian2", duration="800 s", photons=16).microseconds
    rounds = [[compiled(values) for values in CIRCUITS.values()] for _ in range(1 + REPEATS)]  # the first compiles
    costs |= {f"Compiled, {name}": median(each[k] for each in rounds[1:]) for k, name in enumerate(CIRCUITS)}
    print("| One core | µs for each rod and second | Speed against 0.1 ms | Against 0.5 ms |\n|---|---|---|---|")
    fine, coarse, *_ = costs.values()
    for name, cost in costs.items():
        print(f"| {name} | {cost:.4g} | {fine / cost:.3g} | {coarse / cost:.3g} |")


def two_cores() -> None:
    """Compare one point on two cores with two one-core sweeps side by side, each with half of the work."""
    shares = []
    for _ in range(REPEATS):
        running = [start({}, duration="100000 s") for _ in range(2)]
        apart = [finish(process) for process in running]
        together = sweep_cost({}, duration="200000 s", jobs=2)
        shares.append(together.rod_seconds / together.wall / sum(each.rod_seconds / each.wall for each in apart))
    print(f"\nTwo cores on one point give {median(shares):.0%} of two separate one-core runs", end=" ")
    print(f"(from {min(shares):.0%} to {max(shares):.0%}).")


def start_up() -> None:
    """Print how long the smallest sweep takes, against importing Brian2."""
    short = ["-m", "rodcircuit", "sweep", "--rods", "1,4", "--duration", "100s", "--photons", "100", "--out"]
    ratios = []
    with tempfile.TemporaryDirectory() as folder:
        for turn in range(1 + 2 * REPEATS):
            sweep = command_cost(*short, f"{folder}/{turn}")[0]
            ratios.append(sweep / command_cost("-W", "ignore", "-c", "import brian2")[0])
    timed = sorted(ratios[1:])  # the first compiles
    low, high = timed[0], timed[-1]
    print(f"The smallest sweep takes {median(timed):.2f} times as long as `import brian2` ({low:.2f} to {high:.2f}).")


if __name__ == "__main__":
    one_core()
    two_cores()
    start_up()
