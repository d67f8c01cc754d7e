"""Twenty-five noisy rods on one bipolar cell, of which one catches a photon (van Rossum & Smith 1998, Fig. 1).

Run it with `python networks/rod_array.py`.
"""

from pathlib import Path

import matplotlib.pyplot as plt
from brian2 import Quantity, mV, prefs, psiemens, second, seed
from matplotlib.figure import Figure

from rodcircuit import Circuit, Photons
from rodcircuit.drawing.style import BLUE, GREY, style


@style()
def run(duration: Quantity = 2 * second) -> Figure:
    circuit = Circuit.load(Path(__file__).with_suffix(".toml"))
    network = circuit.to_brian2(Photons(duration / 2, rods=0), seed=1)  # it settles in the first half
    rods, tips, soma = (network.record(stage) for stage in ("rod", "conductance", "soma"))
    network.run(duration, report="text")

    figure, axes = plt.subplots(3, sharex=True, figsize=(6, 5))
    for ax, each_rod in (axes[0], rods.v / mV), (axes[1], tips.g / psiemens):
        ax.plot(rods.t / second, each_rod[1:].T, color=GREY, linewidth=0.5)
        ax.plot(rods.t / second, each_rod[0], color=BLUE)
    axes[2].plot(soma.t / second, soma.v[0] / mV)
    axes[0].set(ylabel="rods (mV)", title=f"The blue rod catches a photon at {duration / 2 / second:g} s")
    axes[1].set(ylabel="conductances (pS)")
    axes[2].set(ylabel="bipolar cell (mV)", xlabel="time (s)")
    return figure


if __name__ == "__main__":
    prefs.codegen.target = "numpy"  # so short a run ends before a compiler would
    seed(1)
    run()
    plt.show()
