"""One photon in one rod, followed to the bipolar cell (van Rossum & Smith 1998, Fig. 7A).

Run it with `python networks/single_rod.py`.
"""

from pathlib import Path

import matplotlib.pyplot as plt
from brian2 import Quantity, mV, prefs, second, seed
from matplotlib.figure import Figure

from rodcircuit import Circuit, Photons
from rodcircuit.drawing.style import style


@style()
def run(duration: Quantity = 2 * second) -> Figure:
    circuit = Circuit.load(Path(__file__).with_suffix(".toml"))
    network = circuit.to_brian2(Photons(duration / 2), seed=1)  # it settles in the first half
    rod, cleft, soma = (network.record(stage) for stage in ("rod", "glutamate", "soma"))
    network.run(duration, report="text")

    figure, axes = plt.subplots(3, sharex=True)
    axes[0].plot(rod.t / second, rod.v[0] / mV)
    axes[1].plot(cleft.t / second, cleft.glutamate[0], linewidth=0.5)
    axes[2].plot(soma.t / second, soma.v[0] / mV)
    axes[0].set(ylabel="rod (mV)", title=f"One photon at {duration / 2 / second:g} s")
    axes[1].set(ylabel="glutamate")
    axes[2].set(ylabel="bipolar cell (mV)", xlabel="time (s)")
    return figure


if __name__ == "__main__":
    prefs.codegen.target = "numpy"  # so short a run ends before a compiler would
    seed(1)
    run()
    plt.show()
