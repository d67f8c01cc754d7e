"""The generated kernels against the release's, against a user's own equations, and with AVX2 alone.

python benchmarks/kernels.py

Each contestant is a process that stays up. They take short turns, and a ratio is the median over the rounds, since a
machine's speed drifts. It needs the git history, and for the AVX2 row a processor with AVX-512.
"""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path
from statistics import median
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rodcircuit import Circuit

ROOT = Path(__file__).parents[1]
RELEASE = "ae0f09c"
ROUNDS = 9
SECONDS = 32_768
PHOTONS = 256
AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+avx,+fma,+bmi,+bmi2,+popcnt,+lzcnt,+sse4.2,+f16c"}
CYCLASE = "dcgmp/dt = (1/(1 + (gain*messenger)**n) - cgmp*(1 + cgmp))/tau : 1"
CHANNELS = "open_fraction = (1 + erf((cgmp - mid)/(width*sqrt(2))))/2 : 1"


def circuit_of(name: str) -> "Circuit":
    """Return the default circuit, or for any other name one with two stages of a user's own."""
    from brian2 import ms

    from rodcircuit import Circuit

    if name == "default":
        return Circuit()
    own = Circuit().with_equations("cgmp", CYCLASE, n=8, tau=20 * ms)
    return own.with_equations("conductance", CHANNELS, mid=0.2, width=0.05)


def serve() -> None:
    """For each circuit that is named on a line, print a sweep's CPU time in µs for each rod and second."""
    from rodcircuit import sweep

    for name in sys.stdin:
        circuit = circuit_of(name.strip())
        began = time.process_time()
        sweep(circuit, duration=f"{SECONDS} s", photons=PHOTONS, jobs=1, seed=1, progress=False)
        print(1e6 * (time.process_time() - began) / (circuit.rods * (SECONDS + 2 * PHOTONS)), flush=True)


def start(package: Path | str, **environment: str) -> "subprocess.Popen[str]":
    """Start a process that times sweeps with the package in this folder."""
    environment = os.environ | {"PYTHONPATH": str(package), "OPENBLAS_NUM_THREADS": "1"} | environment
    pipe = subprocess.PIPE
    return subprocess.Popen([sys.executable, __file__, "serve"], stdin=pipe, stdout=pipe, text=True, env=environment)


def ask(process: "subprocess.Popen[str]", name: str) -> float:
    """Have a process sweep the named circuit, and return its CPU time in µs for each rod and second."""
    assert process.stdout is not None
    print(name, file=process.stdin, flush=True)
    return float(process.stdout.readline())


def compile_time(cache: str) -> tuple[float, float]:
    """Return the seconds to compile the default circuit from nothing, and then new equations in a new process."""
    found = []
    for name in ("default", "own"):
        with start(ROOT, NUMBA_CACHE_DIR=cache) as process:
            first = ask(process, name)
            later = ask(process, name)
        found.append((first - later) * 1e-6 * 25 * (SECONDS + 2 * PHOTONS))
    return found[0], found[1]


def main() -> None:
    """Time each contestant in turns, and print the table."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(["git", "archive", RELEASE, "rodcircuit"], cwd=ROOT, capture_output=True, check=True)
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
        default, own = compile_time(f"{folder}/cache")
        with start(ROOT) as ours, start(folder) as released, start(ROOT, **AVX2) as narrow:
            rows = {
                "The default circuit": (ours, "default"),
                f"At commit {RELEASE}": (released, "default"),
                "Two stages of a user's own": (ours, "own"),
                "With AVX2 alone": (narrow, "default"),
            }
            rounds = [[ask(*each) for each in rows.values()] for _ in range(1 + ROUNDS)][1:]
    print("| 25 rods, one core | µs for each rod and second | Cost against the first row |\n|---|---|---|")
    for row, name in enumerate(rows):
        ratios = [each[row] / each[0] for each in rounds]
        spread = f" ({min(ratios):.2f} to {max(ratios):.2f})" if row > 0 else ""
        print(f"| {name} | {median(each[row] for each in rounds):.2f} | {median(ratios):.2f}{spread} |")
    print(f"\nCompiling takes {default:.1f} s for the default circuit, and then {own:.1f} s for the user's two stages.")


if __name__ == "__main__":
    if sys.argv[1:]:
        serve()
    else:
        main()
