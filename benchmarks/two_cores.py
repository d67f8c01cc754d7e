"""How much faster two cores are than one, where most of the time is Python's. Run it on an idle machine.

python benchmarks/two_cores.py
"""

import math
import statistics
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from rodcircuit import Circuit, sweep

TURNS = 5


def plain_python(circuit: Circuit) -> float:
    """Stand in for a user's function that never leaves the interpreter."""
    return sum(math.sin(k * circuit.rods) for k in range(400_000))


def small_points(turn: int, jobs: int) -> None:
    """Sweep 200 points of one rod."""
    values = np.linspace(0.01, 0.02, 200) + 1e-6 * (2 * turn + jobs)  # so that no point is found in a cache
    sweep(Circuit(1), vary={"cascade.k1": values}, seed=1, jobs=jobs, progress=False)


def own_function(turn: int, jobs: int) -> None:
    """Sweep a user's Python function over 100 points."""
    sweep(Circuit(), measurement=plain_python, rods=range(1, 101), seed=1, jobs=jobs, progress=False)


def two_programs_at_once() -> float:
    """Return the most that this machine gives: the speed of two plain loops in two processes, against one."""
    from concurrent.futures import ProcessPoolExecutor

    circuits = [Circuit()] * 40
    alone = seconds_for(lambda: list(map(plain_python, circuits)))
    with ProcessPoolExecutor(2) as pool:
        return alone / seconds_for(lambda: list(pool.map(plain_python, circuits)))


def seconds_for(function: Callable[..., Any], *arguments: Any) -> float:
    """Return the wall seconds that a call takes."""
    started = time.perf_counter()
    function(*arguments)
    return time.perf_counter() - started


def report(label: str, ratios: list[float]) -> None:
    """Print the median and the range of the gains in speed."""
    print(f"{label}: {statistics.median(ratios):.2f} times as fast ({min(ratios):.2f} to {max(ratios):.2f}).")


if __name__ == "__main__":
    sweep(Circuit(1), seed=1, progress=False)  # which loads the kernels
    for label, work in ("200 points of one rod", small_points), ("A user's Python function", own_function):
        report(label, [seconds_for(work, turn, 1) / seconds_for(work, turn, 2) for turn in range(TURNS)])
    report("Two plain processes", [two_programs_at_once() for _ in range(TURNS)])
