"""What the same work costs in this checkout, beside an earlier commit. Run it on an idle machine.

python benchmarks/beside_release.py [COMMIT]
"""

import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

RELEASE = "71524da"
TURNS = 5
CHECKOUT = Path(__file__).resolve().parent.parent

WORK = {
    "The default sweep, for 10 h": "sweep(Circuit(), rods=[1, 2, 4, 8, 16, 25], duration='10 h', **options)",
    "200 small points": "sweep(Circuit(1), vary={'cascade.k1': np.linspace(0.01, 0.02, 200)}, **options)",
}

PROGRAM = """
import time
import numpy as np
from rodcircuit import Circuit, sweep

options = dict(seed=1, jobs=1, progress=False)
sweep(Circuit(), rods=[1, 2], **options)  # which loads the kernels
started = time.process_time()
{work}
print(time.process_time() - started)
"""


def cpu_seconds(work: str, package: Path, kernels: Path) -> float:
    """Run the work in a process of its own, with the package that lies in this folder."""
    environment = os.environ | {"PYTHONPATH": str(package), "NUMBA_CACHE_DIR": str(kernels)}
    command = [sys.executable, "-W", "ignore", "-c", PROGRAM.format(work=work)]
    return float(subprocess.check_output(command, cwd=package, env=environment))


def compare(commit: str, scratch: Path) -> None:
    """Print the ratio for each kind of work. The two sides take turns, after one turn that compiles."""
    earlier = scratch / "earlier"
    earlier.mkdir()
    archive = subprocess.check_output(["git", "archive", commit, "rodcircuit"], cwd=CHECKOUT)
    subprocess.run(["tar", "-x", "-C", earlier], input=archive, check=True)
    for label, work in WORK.items():
        turns = [
            cpu_seconds(work, CHECKOUT, scratch / "our kernels") / cpu_seconds(work, earlier, scratch / "its kernels")
            for _ in range(1 + TURNS)
        ]
        ratios = sorted(turns[1:])
        print(f"{label}: {statistics.median(ratios):.2f} times {commit} ({ratios[0]:.2f} to {ratios[-1]:.2f}).")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        compare(sys.argv[1] if len(sys.argv) > 1 else RELEASE, Path(folder))
