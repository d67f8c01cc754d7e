"""What a patch of retina costs, beside one cell, and how that grows. Run it on an idle machine.

python benchmarks/patch.py            # the tables
python benchmarks/patch.py --seeing   # and the command `rodcircuit seeing --preset cat-pathway`
"""

import json
import resource
import subprocess
import sys
import time
from typing import Any, NamedTuple

from processes import command_cost

ROD_SECONDS = 1.5e6  # in each timed run, unless its seconds are given
LANES = 16  # trials that the compiled engine runs side by side
PATCH = {"rods": 1500, "patch": "on"}


class PatchCost(NamedTuple):
    """A simulation's cost is its CPU seconds, the synapse-seconds that it simulated, and its memory."""

    cpu: float
    synapse_seconds: float
    megabytes: float  # the process's peak

    @property
    def microseconds(self) -> float:
        """The CPU time in µs for each synapse and simulated second."""
        return 1e6 * self.cpu / self.synapse_seconds


def cost(values: dict[str, Any], seconds: float | None = None) -> PatchCost:
    """Return the cost of the default circuit with these values, measured in a process of its own."""
    return PatchCost(*json.loads(subprocess.check_output([sys.executable, __file__, json.dumps([values, seconds])])))


def _measure(values: dict[str, Any], seconds: float | None) -> PatchCost:
    """Simulate in this process, and return the cost."""
    from rodcircuit import Circuit, simulate

    circuit = Circuit().with_values(values)
    seconds = seconds or round(ROD_SECONDS / LANES / circuit.rods)
    options: dict[str, Any] = {"record": "output", "sample": "4 ms", "settle": "4 ms", "trials": LANES, "seed": 1}
    simulate(circuit, None, "8 ms", **options)  # which compiles
    began = time.process_time()
    simulate(circuit, None, f"{seconds} s", **options)
    cpu = time.process_time() - began
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    synapses = circuit.model.populations["cascade"].size
    return PatchCost(cpu, LANES * seconds * synapses, peak / (1e6 if sys.platform == "darwin" else 1e3))


def synapses() -> None:
    """Print the cost of a synapse in a patch, beside that in one cell."""
    print("| Circuit | µs for each synapse and second | Against | Times | Aim |\n|---|---|---|---|---|")
    cell = cost({"rods": 30})
    patch = cost(PATCH)
    print(f"| One cell of 30 rods | {cell.microseconds:.2f} | | | |")
    for name, found, against, base, aim in (
        ("1500 rods, each on 2 cells", patch, "one cell", cell, 1.5),
        ("1500 rods, each on 1 cell", cost(PATCH | {"patch.divergence": 1}), "one cell", cell, 1.5),
        ("Coupled in pools of 2", cost(PATCH | {"gap.pool": 2}), "the patch", patch, 2),
        ("Coupled in pools of 20", cost(PATCH | {"gap.pool": 20}), "the patch", patch, 2),
    ):
        times = found.microseconds / base.microseconds
        print(f"| {name} | {found.microseconds:.2f} | {against} | {times:.2f} | {aim} |", flush=True)


def growth() -> None:
    """Print how a whole pathway's time and memory grow with its rods."""
    print("\n| Rods of a whole pathway | Time, against 1500 | Memory beyond that of 30 rods |\n|---|---|---|")
    costs = {}
    for rods in (30, 1500, 5000, 15_000):
        values = {"rods": rods, "patch": "on", "aii.cells": max(1, rods // 300), "ganglion": "on"}
        if rods <= 1500:
            cost(values, seconds=0.008)  # compiling has a peak of memory of its own
        costs[rods] = cost(values, seconds=12)
    least = costs.pop(30).megabytes
    for rods, found in costs.items():
        print(f"| {rods:,} | {found.cpu / costs[1500].cpu:.1f} | {found.megabytes - least:.0f} MB |", flush=True)


def refusal() -> None:
    """Print how soon a patch that is too large is refused."""
    from rodcircuit import Circuit, InputError

    began = time.perf_counter()
    try:
        Circuit().with_values({"rods": 100_000, "patch.divergence": 3})
    except InputError as error:
        print(f"\nRefused in {1e3 * (time.perf_counter() - began):.0f} ms: {error}")


if __name__ == "__main__":
    if sys.argv[1:] and sys.argv[1].startswith("["):
        print(json.dumps(_measure(*json.loads(sys.argv[1]))))
    else:
        synapses()
        growth()
        refusal()
    if "--seeing" in sys.argv:
        wall, megabytes = command_cost("-m", "rodcircuit", "seeing", "--preset", "cat-pathway", "--seed", "1")
        print(f"\nrodcircuit seeing --preset cat-pathway: {wall:.0f} s and {megabytes:.0f} MB. The aim is 120 s.")
