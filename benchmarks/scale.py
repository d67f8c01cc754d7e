"""How time and peak memory grow with the duration, the rods and the points. Run it on an idle machine.

python benchmarks/scale.py
"""

import os
import tempfile

from processes import command_cost, sweep_cost


def durations() -> None:
    """Print how each engine's time and memory grow with ten times the darkness."""
    print("| Engine | Rods | Darkness | Ten times as much: time | Peak memory |\n|---|---|---|---|---|")
    for engine, rods, seconds in (("compiled", 25, 100_000), ("brian2", 1, 1600)):
        short, long = (
            sweep_cost({"rods": rods}, engine=engine, duration=f"{k * seconds} s", photons=16) for k in (1, 10)
        )
        memory = f"{long.megabytes / short.megabytes:.2f} times, {long.megabytes:.0f} MB"
        print(f"| {engine} | {rods} | {seconds:,} s | {long.cpu / short.cpu:.1f} times | {memory} |")


def commands() -> None:
    """Print the wall time and memory of small and large sweeps from the command line."""
    hundred = ",".join(f"{0.02 + k / 5000:g}" for k in range(100))
    many = [
        "--rods",
        "1",
        "--synapse",
        "threshold",
        "--vary",
        f"cascade.k1={hundred}",
        "--vary",
        f"cascade.k2={hundred}",
    ]
    sweeps = {
        "The default sweep, compiling first": [],
        "The default sweep again": [],
        "1000 rods, one point": ["--rods", "1000", "--synapse", "threshold"],
        "10,000 points of one rod": many,
    }
    print("\n| Command, with an hour of darkness and 1000 photons a point | Wall time | Peak memory |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        os.environ["NUMBA_CACHE_DIR"] = f"{folder}/cache"
        for number, (name, flags) in enumerate(sweeps.items()):
            wall, megabytes = command_cost("-m", "rodcircuit", "sweep", *flags, "--out", f"{folder}/{number}")
            print(f"| {name} | {wall:.1f} s | {megabytes:.0f} MB |", flush=True)


if __name__ == "__main__":
    durations()
    commands()
