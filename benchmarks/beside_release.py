"""How much faster this checkout is than an earlier commit, in CPU time. Run it on an idle machine.

python benchmarks/beside_release.py [COMMIT]
"""

import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

RELEASE = "71524da"
CHECKOUT = Path(__file__).resolve().parent.parent


class Work(NamedTuple):
    """One call loads the kernels, and another is timed. With `precision`, the time is for an equal interval."""

    warm_up: str
    timed: str
    turns: int = 7
    precision: str = "1"  # the result's relative variance


def sweep_of(values: str) -> Work:
    """Return the work of sweeping 25 rods with these values, which are given as Python source."""
    circuit = f"Circuit(25).with_values({values})"
    return Work(f"sweep({circuit}, duration='64 s', **ONE)", f"sweep({circuit}, duration='6 h', **ONE)")


def family_of(preset: str) -> Work:
    """Return the work of measuring a preset's flash family."""
    call = f"flashes(preset('{preset}'), [0.25, 0.5, 1, 2, 4, 8], **ONE)"
    return Work(call, call, turns=3)


WORK = {
    "The default circuit": sweep_of("{}"),
    "Clockwork release": sweep_of("{'release.efold': '5 mV', 'release.order': 66.5, 'cascade.k1': 1.43}"),
    "Channel noise": sweep_of("{'cascade.channel_noise': True}"),
    "200 small points": Work(
        "sweep(Circuit(1), **ONE)", "sweep(Circuit(1), vary={'cascade.k1': np.linspace(0.01, 0.02, 200)}, **ONE)", 3
    ),
    "A flash family of the default circuit": family_of("van-rossum-smith-1998"),
    "A flash family of mouse-fitted": family_of("mouse-fitted"),
    "Seeing with cat-pathway, for an equal interval": Work(
        "simulate(preset('cat-pathway'), None, '4 ms', sample='4 ms')",
        "seeing(preset('cat-pathway'), seed=seed, progress=False).threshold_photons",
        turns=3,
        precision="(result.error / result) ** 2",
    ),
}

PROGRAM = """
import time
import numpy as np
from rodcircuit import Circuit, preset, simulate, sweep
from rodcircuit.protocols import flashes, seeing

seed = {seed}
ONE = dict(seed=seed, jobs=1, progress=False)
{work.warm_up}
started = time.process_time()
result = {work.timed}
print(float((time.process_time() - started) * {work.precision}))
"""


def cost(work: Work, seed: int, package: Path, kernels: Path) -> float:
    """Run the work in a process of its own, with the package that lies in this folder."""
    environment = os.environ | {"PYTHONPATH": str(package), "NUMBA_CACHE_DIR": str(kernels)}
    command = [sys.executable, "-W", "ignore", "-c", PROGRAM.format(work=work, seed=seed)]
    return float(subprocess.check_output(command, cwd=package, env=environment))


def compare(commit: str, scratch: Path) -> None:
    """Print the ratio for each kind of work. The two sides take turns."""
    earlier = scratch / "earlier"
    earlier.mkdir()
    archive = subprocess.check_output(["git", "archive", commit, "rodcircuit"], cwd=CHECKOUT)
    subprocess.run(["tar", "-x", "-C", earlier], input=archive, check=True)
    for label, work in WORK.items():
        ratios = sorted(
            cost(work, seed, earlier, scratch / "its kernels") / cost(work, seed, CHECKOUT, scratch / "our kernels")
            for seed in range(work.turns)
        )
        scatter = f"{ratios[0]:.2f} to {ratios[-1]:.2f}"
        print(f"{label}: {statistics.median(ratios):.2f} times as fast as {commit} ({scatter}).", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        compare(sys.argv[1] if len(sys.argv) > 1 else RELEASE, Path(folder))
