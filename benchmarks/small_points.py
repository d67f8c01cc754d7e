"""What small points and many trials cost beyond their kernels, on one core. Run it on an idle machine.

python benchmarks/small_points.py
"""

import statistics
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any
from unittest import mock

from rodcircuit import Circuit, Discriminator, Flashes, simulate, sweep
from rodcircuit.detection import kernels
from rodcircuit.engines.compiled import cable, stage
from rodcircuit.engines.compiled.generate import write_kernels
from rodcircuit.engines.compiled.program import plan_of
from rodcircuit.measuring import Darkness, PhotonTrials, Setup, effort_of
from rodcircuit.measuring.error_rates import PILOT_DARK
from rodcircuit.units import brian2

POINTS = 200
REPEATS = 5
TRIAL = 2.0  # seconds
SETTLING = 2.0  # seconds


@contextmanager
def timed_kernels(circuit: Circuit) -> Iterator[list[float]]:
    """Yield a list that gathers the seconds of each call of a compiled function."""
    times: list[float] = []

    def timed(function: Callable[..., None]) -> Callable[..., None]:
        """Return the function, wrapped so that each call's time is recorded."""

        def call(*arguments: Any) -> None:
            started = time.perf_counter()
            function(*arguments)
            times.append(time.perf_counter() - started)

        return call

    attributes: list[tuple[Any, str]] = [(stage, "white_noise"), (cable, "solve")]
    attributes += [(kernels, name) for name in ("correlate", "to_bins", "add_stretches", "add_trials", "count_events")]
    attributes += [(each, "function") for each in write_kernels(plan_of(circuit.model)[1], "drawn") if each]
    with ExitStack() as stack:
        for owner, name in attributes:
            stack.enter_context(mock.patch.object(owner, name, timed(getattr(owner, name))))
        yield times


def seconds_for(function: Callable[..., Any], *arguments: Any, **options: Any) -> float:
    """Return the wall seconds that a call takes."""
    started = time.perf_counter()
    function(*arguments, **options)
    return time.perf_counter() - started


def small_points(label: str, circuit: Circuit, name: str) -> None:
    """Print a point's time beside its kernels'. Each repeat has its own values of `name`, to miss any cache."""
    sweep(circuit, seed=0, jobs=1, progress=False)  # which compiles
    found = []
    for repeat in range(REPEATS):
        vary = {name: [circuit[name] * (1 + (k * REPEATS + repeat) * 1e-4) for k in range(POINTS)]}
        with timed_kernels(circuit) as times:
            found.append((seconds_for(sweep, circuit, vary=vary, seed=1, jobs=1, progress=False), sum(times)))
    whole, inside = (1e3 * statistics.median(each) / POINTS for each in zip(*found, strict=True))
    ratios = sorted(total / in_kernels for total, in_kernels in found)
    print(
        f"{label}, over {name}: a point takes {whole:.1f} ms and its kernels {inside:.1f} ms, a ratio of "
        f"{statistics.median(ratios):.2f} ({ratios[0]:.2f} to {ratios[-1]:.2f})."
    )


def sweep_cost(circuit: Circuit, discriminator: Discriminator, duration: str) -> float:
    """Return the wall time for each second that a point simulates, with its pilots and all settling."""
    setup = Setup(circuit, discriminator, "compiled", None, (0,))
    effort = effort_of(duration, 1000)
    darkness = [Darkness(setup, seconds) for seconds in (PILOT_DARK, effort.duration)]
    trials = [PhotonTrials(setup, count) for count in (effort.pilot, effort.photons)]
    seconds = sum(job.work for job in (*darkness, *trials)) / (circuit.rods + 2)
    options = {"duration": duration, "photons": 1000, "discriminator": discriminator, "jobs": 1, "progress": False}
    return min(seconds_for(sweep, circuit, seed=seed, **options) for seed in range(REPEATS)) / seconds


def many_trials(rods: int, trials: int, duration: str) -> None:
    """Print the cost of many trials against a sweep, which samples every 4 ms, or 1 ms with a 25 ms window."""
    circuit = Circuit(rods)
    usual, fine = (sweep_cost(circuit, Discriminator(window=each), duration) for each in ("100 ms", "25 ms"))
    for sample, alike in ("4 ms", usual), ("1 ms", fine):
        options = {"trials": trials, "sample": sample, "settle": f"{SETTLING} s"}
        least = min(
            seconds_for(simulate, circuit, Flashes(), f"{TRIAL} s", seed=seed, **options) for seed in range(REPEATS)
        )
        cost = least / (trials * (TRIAL + SETTLING))
        print(
            f"Circuit({rods}), {trials} trials sampled every {sample}: {cost / usual:.2f} times the default sweep, "
            f"and {cost / alike:.2f} times one that samples alike."
        )


if __name__ == "__main__":
    small_points("One rod for an hour", Circuit(1), "cascade.k1")
    small_points("One rod for an hour", Circuit(1), "release.rate")
    own = Circuit(1).with_equations(
        "filter3", "dmessenger/dt = (binding - messenger)/tau : 1", tau=0.15 * brian2.second
    )
    small_points("With its own equations", own, "own.tau")
    many_trials(1, 4096, "10 h")
    many_trials(25, 1024, "1 h")
