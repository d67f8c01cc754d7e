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
    """Simulate one photon, and draw the rod's voltage, the glutamate in its cleft and the bipolar cell's voltage."""
    circuit = Circuit.load(Path(__file__).with_suffix(".toml"))
    network = circuit.to_brian2(Photons(duration / 2), seed=1)  # it settles in the first half
    rod = network.record("rod")
    cleft = network.record("glutamate")
    soma = network.record("soma")
    network.run(duration, report="text")

    figure, (top, middle, bottom) = plt.subplots(3, sharex=True)
    top.plot(rod.t / second, rod.v[0] / mV)
    middle.plot(cleft.t / second, cleft.glutamate[0], linewidth=0.5)
    bottom.plot(soma.t / second, soma.v[0] / mV)
    top.set(ylabel="rod (mV)", title=f"One photon at {duration / 2 / second:g} s")
    middle.set(ylabel="glutamate")
    bottom.set(ylabel="bipolar cell (mV)", xlabel="time (s)")
    return figure


if __name__ == "__main__":
    prefs.codegen.target = "numpy"  # so short a run ends before a compiler would
    seed(1)
    run()
    plt.show()
