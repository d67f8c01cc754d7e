"""How the time and memory of reading a file grow with its size.

Each form is read at a usual size and at ten times that size, so linear growth gives ratios of about 10 or less.
Memory is the peak that reading allocates.

    python benchmarks/readers.py [--small]
"""

import argparse
import tempfile
from functools import partial
from pathlib import Path

import h5py
import numpy as np
import openpyxl
import pandas as pd
from quantal import Jobs, compare
from scipy.io import savemat

from rodcircuit.morphology import read_tracing
from rodcircuit.recordings import read_amplitudes, read_sweeps, read_trains


def sweep_jobs(folder: Path, sweeps: int, samples: int) -> Jobs:
    """Write the same sweeps in each format, and yield a named job that reads each file."""
    values = np.random.default_rng(1).normal(size=(sweeps, samples)).round(3)
    times = np.arange(samples) / 10
    wide = pd.DataFrame({"time_ms": times} | {f"sweep{n}_pA": each for n, each in enumerate(values)})
    wide.to_csv(folder / "wide.csv", index=False)
    wide.melt("time_ms", var_name="sweep", value_name="current_pA").to_csv(folder / "long.csv", index=False)
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in [list(wide), *wide.to_numpy().tolist()]:
        sheet.append(row)
    book.save(folder / "wide.xlsx")
    epochs = np.array([(each,) for each in values], [("response", object)])
    savemat(folder / "structs.mat", {"epochs": epochs, "time_ms": times}, do_compression=True)
    with h5py.File(folder / "hdf5.mat", "w") as file:
        file["sweeps"] = values.T
        file["time_ms"] = times
    np.savez(folder / "arrays.npz", sweeps=values, time_ms=times)
    for name in ("wide.csv", "long.csv", "wide.xlsx", "structs.mat", "hdf5.mat", "arrays.npz"):
        yield name, partial(read_sweeps, folder / name)


def row_jobs(folder: Path, rows: int) -> Jobs:
    """Write a table of events and a tracing with so many rows, and yield the named jobs that read them."""
    random = np.random.default_rng(1)
    intervals = np.resize([9000, 20, 20, 20, 20], rows)
    peaks = random.normal(-30, 9, rows)
    pd.DataFrame({"note": "good", "ISI (ms)": intervals, "Peak (pA)": peaks}).to_csv(folder / "events.csv")
    yield "amplitudes", partial(read_amplitudes, folder / "events.csv")
    yield "trains", partial(read_trains, folder / "events.csv")
    points = ["1 1 0 0 0 3 -1", "2 2 0 -50 0 0.4 1"]
    for id_, (x, y, z) in enumerate(random.uniform(8, 30, (rows, 3)), 3):
        points.append(f"{id_} 3 {x} {y} {z} 0.1 {random.integers(3, id_) if id_ > 3 else 1}")
    (folder / "cell.swc").write_text("\n".join(points))
    yield "tracing", partial(read_tracing, folder / "cell.swc")


def main() -> None:
    """Print the tables for sweeps, samples and rows."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--small", action="store_true", help="tiny sizes, to check that the script runs")
    sweeps = 10 if parser.parse_args().small else 50
    samples = 200 if parser.parse_args().small else 2000
    rows = 500 if parser.parse_args().small else 5000
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        compare(f"sweeps of {samples:,} samples", partial(sweep_jobs, folder, samples=samples), sweeps)
        compare(f"samples in {sweeps} sweeps", partial(sweep_jobs, folder, sweeps), samples)
        compare("rows", partial(row_jobs, folder), rows)


if __name__ == "__main__":
    main()
