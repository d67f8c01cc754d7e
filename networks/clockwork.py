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
    """Simulate a circuit file with one photon, and draw the rod, its vesicle intervals and the bipolar cell."""
    network = Circuit.load(file).to_brian2(Photons(duration / 2, rods=0), seed=1)  # it settles in the first half
    rods = network.record("rod")
    vesicles = network.record("vesicles")
    soma = network.record("soma")
    network.run(duration, report="text")

    released = vesicles.spike_trains()[0]
    figure, (top, middle, bottom) = plt.subplots(3, sharex=True, figsize=(6, 5))
    top.plot(rods.t / second, rods.v[0] / mV)
    middle.plot(released[1:] / second, np.diff(released / ms), ".")
    bottom.plot(soma.t / second, soma.v[0] / mV)
    top.set(ylabel="rod (mV)", title=f"The rod that catches a photon at {duration / 2 / second:g} s")
    middle.set(ylabel="vesicle interval (ms)")
    bottom.set(ylabel="bipolar cell (mV)", xlabel="time (s)")
    return figure


if __name__ == "__main__":
    prefs.codegen.target = "numpy"  # so short a run ends before a compiler would
    seed(1)
    run(sys.argv[1] if len(sys.argv) > 1 else FILE)
    plt.show()
