"""A small pathway from rods to spikes, in which the three rods in the middle each catch a photon.

Run it with `python networks/pathway.py`.
"""

from pathlib import Path

import matplotlib.pyplot as plt
from brian2 import Hz, NeuronGroup, Quantity, SpikeMonitor, linked_var, mV, prefs, second, seed
from matplotlib.figure import Figure

from rodcircuit import Circuit, Photons, spot
from rodcircuit.drawing.style import BLACK, GREY, style


@style()
def run(duration: Quantity = 3 * second) -> Figure:
    """Simulate the flash, and draw each layer from the rods to the ganglion cell's spikes."""
    circuit = Circuit.load(Path(__file__).with_suffix(".toml"))
    flash = 2 * duration / 3  # by which the AII cells have all but found their dark level
    network = circuit.to_brian2(Photons(flash, rods=spot(circuit, 3)), seed=1)
    rods = network.record("rod")
    somata = network.record("soma")
    aii = network.record("aii")
    ganglion = network.record("ganglion")

    # The ganglion cell's output is a rate. This cell fires at it.
    axon = NeuronGroup(1, "rate : Hz (linked)", threshold="rand() < rate*dt")
    axon.rate = linked_var(ganglion.source, "output")
    spikes = SpikeMonitor(axon)
    network.add(axon, spikes)
    network.run(duration, report="text")

    figure, (rod_ax, bipolar_ax, aii_ax, ganglion_ax) = plt.subplots(4, sharex=True, figsize=(6, 6))
    time = rods.t / second
    rod_ax.plot(time, rods.v.T / mV, color=GREY, linewidth=0.5)
    bipolar_ax.plot(time, somata.v.T / mV)
    aii_ax.plot(time, aii.output.T)
    ganglion_ax.plot(time, ganglion.output.T / Hz)
    ganglion_ax.eventplot(spikes.t / second, lineoffsets=-15, linelengths=20, color=BLACK, linewidth=0.6)
    rod_ax.set(ylabel="rods (mV)", title=f"Three rods catch a photon at {flash / second:.3g} s")
    bipolar_ax.set(ylabel="bipolar cells (mV)")
    aii_ax.set(ylabel="AII cells (of largest)")
    ganglion_ax.set(ylabel="ganglion cell (Hz)", xlabel="time (s)")
    return figure


if __name__ == "__main__":
    prefs.codegen.target = "numpy"  # so short a run ends before a compiler would
    seed(1)
    run()
    plt.show()
