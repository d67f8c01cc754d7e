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
    """Simulate one photon in rod 0, and draw every rod, every synapse's conductance and the bipolar cell."""
    circuit = Circuit.load(Path(__file__).with_suffix(".toml"))
    network = circuit.to_brian2(Photons(duration / 2, rods=0), seed=1)  # it settles in the first half
    rods = network.record("rod")
    tips = network.record("conductance")
    soma = network.record("soma")
    network.run(duration, report="text")

    figure, (top, middle, bottom) = plt.subplots(3, sharex=True, figsize=(6, 5))
    for ax, each_rod in [(top, rods.v / mV), (middle, tips.g / psiemens)]:
        ax.plot(rods.t / second, each_rod[1:].T, color=GREY, linewidth=0.5)
        ax.plot(rods.t / second, each_rod[0], color=BLUE)
    bottom.plot(soma.t / second, soma.v[0] / mV)
    top.set(ylabel="rods (mV)", title=f"The blue rod catches a photon at {duration / 2 / second:g} s")
    middle.set(ylabel="conductances (pS)")
    bottom.set(ylabel="bipolar cell (mV)", xlabel="time (s)")
    return figure


if __name__ == "__main__":
    prefs.codegen.target = "numpy"  # so short a run ends before a compiler would
    seed(1)
    run()
    plt.show()
