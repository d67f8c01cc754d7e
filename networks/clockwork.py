"""Release that runs like a clock, and that a photon slows by 18% (Schein & Ahmad 2005).

Run it with `python networks/clockwork.py`. Add `networks/clockwork_counter.toml` for the dendrite that counts
vesicles, or `networks/clockwork_feedback.toml` for the circuit of 2006.
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from brian2 import Quantity, ms, mV, prefs, second, seed
from matplotlib.figure import Figure

from rodcircuit import Circuit, Photons
from rodcircuit.drawing.style import style

FILE = Path(__file__).with_suffix(".toml")


@style()
def run(file: str | Path = FILE, duration: Quantity = 2 * second) -> Figure:
    network = Circuit.load(file).to_brian2(Photons(duration / 2, rods=0), seed=1)  # it settles in the first half
    rods, vesicles, soma = (network.record(stage) for stage in ("rod", "vesicles", "soma"))
    network.run(duration, report="text")

    released = vesicles.spike_trains()[0]
    figure, axes = plt.subplots(3, sharex=True, figsize=(6, 5))
    axes[0].plot(rods.t / second, rods.v[0] / mV)
    axes[1].plot(released[1:] / second, np.diff(released / ms), ".")
    axes[2].plot(soma.t / second, soma.v[0] / mV)
    axes[0].set(ylabel="rod (mV)", title=f"The rod that catches a photon at {duration / 2 / second:g} s")
    axes[1].set(ylabel="vesicle interval (ms)")
    axes[2].set(ylabel="bipolar cell (mV)", xlabel="time (s)")
    return figure


if __name__ == "__main__":
    prefs.codegen.target = "numpy"  # so short a run ends before a compiler would
    seed(1)
    run(*sys.argv[1:2])
    plt.show()
