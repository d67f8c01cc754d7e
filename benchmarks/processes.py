"""Measuring a sweep, or a command, in a process of its own."""

import json
import os
import resource
import subprocess
import sys
import time
from typing import Any, NamedTuple


class SweepCost(NamedTuple):
    """A sweep's cost is measured after a short sweep has imported and compiled all that it needs."""

    wall: float
    cpu: float  # with that of Brian2's programs
    rod_seconds: float  # of measured darkness and trials, so settling and the pilot count as overhead
    megabytes: float  # the process's peak

    @property
    def microseconds(self) -> float:
        """The CPU time in µs for each rod and simulated second."""
        return 1e6 * self.cpu / self.rod_seconds


def start(values: dict[str, Any], **options: Any) -> subprocess.Popen[str]:
    """Start a sweep of the default circuit with these values."""
    return subprocess.Popen(
        [sys.executable, __file__, json.dumps([values, options])], stdout=subprocess.PIPE, text=True
    )


def finish(process: subprocess.Popen[str]) -> SweepCost:
    """Wait for a sweep that was started, and return its cost."""
    return SweepCost(*json.loads(process.communicate()[0]))


def sweep_cost(values: dict[str, Any], **options: Any) -> SweepCost:
    """Return the cost of a sweep of the default circuit with these values."""
    return finish(start(values, **options))


def command_cost(*arguments: str) -> tuple[float, float]:
    """Run Python with these arguments, and return its wall seconds and peak megabytes."""
    began = time.perf_counter()
    process = subprocess.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{arguments} failed")
    return time.perf_counter() - began, _megabytes(usage)


def _megabytes(usage: resource.struct_rusage) -> float:
    """Return the peak memory in MB. macOS reports it in bytes, and Linux in kilobytes."""
    return usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def _cpu() -> float:
    """Return the CPU seconds of this process and its finished children."""
    return time.process_time() + sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def _measure(values: dict[str, Any], options: dict[str, Any]) -> SweepCost:
    """Sweep in this process, and return the cost."""
    from rodcircuit import Circuit, sweep

    circuit = Circuit().with_values(values)
    options = {"jobs": 1, "seed": 1, "progress": False} | options
    sweep(circuit, duration="16 s", photons=16, engine=options.get("engine"), progress=False)
    wall = time.perf_counter()
    cpu = _cpu()
    result = sweep(circuit, **options)
    wall = time.perf_counter() - wall
    cpu = _cpu() - cpu
    simulated = ((result["dark_s"] + 2 * result["photons"]) * result["rods"]).sum().item()
    return SweepCost(wall, cpu, simulated, _megabytes(resource.getrusage(resource.RUSAGE_SELF)))


if __name__ == "__main__":
    print(json.dumps(_measure(*json.loads(sys.argv[1]))))
