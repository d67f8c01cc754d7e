"""The circuit with equations of your own and an added cell, and the error rates of both cells.

A threshold with a rounded corner replaces eq. 5, and the bipolar cell drives an AII amacrine cell. The values
of both are examples and not measurements.

Run it with `python networks/extended.py`, which needs a C++ compiler.
"""

from tempfile import TemporaryDirectory

from brian2 import NeuronGroup, Quantity, StateMonitor, Synapses, ms, second, seed, set_device

from rodcircuit import Circuit, Discriminator, ErrorRates, Flashes

ROUNDED = "cgmp = width*log(1 + exp((1 - gain*messenger)/width)) : 1"
CIRCUIT = Circuit(rods=4).with_equations("cgmp", ROUNDED, width=0.05)
AMACRINE = """
    dv/dt = (-60*mV - v - excitation*v)/(10*ms) : volt
    excitation : 1  # the synapse's conductance over the leak's, reversing at 0 mV
"""
RIBBON = "excitation_post = 1/(1 + exp(-(v_pre + 40*mV)/(5*mV))) : 1 (summed)"
SAMPLE = 4 * ms


def run(duration: Quantity) -> tuple[dict[str, Quantity], Quantity]:
    """Return each cell's voltage, and the photon times. Half of the time between photons is darkness."""
    network = CIRCUIT.to_brian2(Flashes("4 s", start="2 s"), duration=duration, dt="0.5 ms", seed=1)
    amacrine = NeuronGroup(1, AMACRINE, method="exponential_euler", clock=network.clock)
    amacrine.v = "-60*mV"
    ribbon = Synapses(network.bipolar, amacrine, RIBBON, clock=network.clock)
    ribbon.connect(i=0, j=0)  # compartment 0 is the soma
    monitors = {"bipolar": network.record("soma", SAMPLE), "amacrine": StateMonitor(amacrine, "v", 0, dt=SAMPLE)}
    network.add(amacrine, ribbon, monitors["amacrine"])
    network.run(duration)
    return {cell: monitor.v[0] for cell, monitor in monitors.items()}, network.photon_times


def errors(voltage: Quantity, photon_times: Quantity) -> ErrorRates:
    """Return the error rates of a cell. The discriminator needs only a voltage and the photon times."""
    return Discriminator().measure(voltage, SAMPLE, photon_times, rods=CIRCUIT.rods)


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        set_device("cpp_standalone", directory=folder)
        seed(1)
        voltages, photon_times = run(1000 * second)
        for cell, voltage in voltages.items():
            rates = errors(voltage, photon_times)
            interval = f"{rates.fp_low:.3f} to {rates.fp_high:.3f}"
            print(f"{cell}: {rates.fp_per_s:.3f} false positives a second ({interval}). {rates.note}")
