"""How the time and memory of `rodcircuit.quantal` grow with the sweeps and with the sites.

Each job runs at one size and at ten times that size, so linear growth gives ratios of about 10 or less.
Memory is the peak that a job allocates, apart from its input. The full run needs about 1.2 GB.

    python benchmarks/quantal.py [--small]
"""

import argparse
import time
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from brian2 import Hz

from rodcircuit import quantal

Jobs = Iterator[tuple[str, Callable[[], object]]]
REPEATS = 3


def sweep_jobs(sweeps: int, samples: int) -> Jobs:
    """Yield the named jobs whose cost grows with the number of sweeps."""
    make = partial(
        quantal.synthetic_sweeps,
        quantal.CompoundBinomial(0.25, count=10).simulate(sweeps, seed=1),
        quantal.Quantum(decay=f"{samples / 200} ms", channels=10),
        duration=f"{samples / 10} ms",
        dt="0.1 ms",
        stimulus=f"{samples / 40} ms",
        noise_sd=0.1,
        seed=1,
    )
    yield "synthetic_sweeps", make
    analyse = partial(quantal.area_product, make(), baseline=(0, samples // 4))
    yield "area_product", analyse
    yield "area_product, triples", partial(analyse, drift="triples")


def site_jobs(count: int, stimuli: int) -> Jobs:
    """Yield the named jobs whose cost grows with the number of sites."""
    random = np.random.default_rng(1)
    sites = quantal.Sites(
        output=random.uniform(0.01, 0.9, count),
        refill=random.uniform(1, 10, count) * Hz,
        release=random.uniform(0.1, 2, count) * Hz,
    )
    train = quantal.Train(stimuli, "50 Hz", pause="2 s")
    short = quantal.Train(max(1, stimuli // 500), "50 Hz", pause="2 s")
    yield "evoked_release", lambda: quantal.evoked_release(sites, train).covariance()
    yield "evoked_release, simulated", partial(quantal.evoked_release(sites, train).simulate, 20, seed=1)
    yield "equilibrium", partial(quantal.equilibrium, sites, np.geomspace(1, 100, stimuli) * Hz)
    yield "asynchronous_release", partial(quantal.asynchronous_release, sites, short, duration="1 ms")
    yield (
        "spontaneous, simulated",
        partial(quantal.SpontaneousRelease(sites).simulate, f"{stimuli} s", seed=1),
    )


def measure(job: Callable[[], object]) -> tuple[float, float]:
    """Return the least CPU time in s, and the peak memory in MB. Tracing slows a job, so it has its own run."""
    times = []
    for _ in range(REPEATS):
        started = time.process_time()
        job()
        times.append(time.process_time() - started)
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return min(times), peak / 1e6


def compare(title: str, jobs: Callable[[int], Jobs], size: int) -> None:
    """Print each job's time and memory at this size and at ten times this size."""
    small = {name: measure(job) for name, job in jobs(size)}
    large = {name: measure(job) for name, job in jobs(10 * size)}
    print(f"\n| {size:,} and {10 * size:,} {title} | Time, s | Ratio | Memory, MB | Ratio |")
    print("|---|---|---|---|---|")
    for name in small:
        cells = [f"{a:.3g} and {b:.3g} | {b / a:.1f}" for a, b in zip(small[name], large[name], strict=True)]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


def main() -> None:
    """Print the tables for sweeps and for sites."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--small", action="store_true", help="tiny sizes, to check that the script runs")
    small = parser.parse_args().small
    sweeps = 50 if small else 1000
    samples = 1000 if small else 10_000
    sites = 10 if small else 100
    stimuli = 50 if small else 1000
    compare(f"sweeps of {samples:,} samples", partial(sweep_jobs, samples=samples), sweeps)
    compare(f"unlike sites, {stimuli:,} stimuli", partial(site_jobs, stimuli=stimuli), sites)


if __name__ == "__main__":
    main()
