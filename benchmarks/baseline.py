"""The 25-rod threshold circuit as a Brian2 user would write it, in C++ standalone mode.

It uses nothing of rodcircuit. `python benchmarks/baseline.py DT_MS SECONDS` prints the CPU seconds that the
compiled program takes, the least of three runs, and the mean somatic voltage in mV.
"""

import resource
import sys
import tempfile

import brian2 as b2
import numpy as np
from brian2 import Hz, cm, ms, mV, ohm, psiemens, second, uF, um

RODS = 25

SYNAPSE = """
dx1/dt = -x1/(40*ms) + noise*xi/sqrt(second) : volt
dx2/dt = (x1 - x2)/(40*ms) : volt
dx3/dt = (x2 - x3)/(100*ms) : volt
dx4/dt = (x3 - x4)/(100*ms) : volt
dv/dt = (x4 - v)/(6*ms) : volt
df1/dt = (v - f1)/filter1 : volt
df2/dt = (f1 - f2)/filter1 : volt
dwait/dt = -rate*exp(f2/efold) : 1
dglu1/dt = -glu1/(2*ms) : 1
dglu/dt = (glu1 - glu)/(2*ms) : 1
db1/dt = (glu/(glu + 0.03) - b1)/(50*ms) : 1
db2/dt = (b1 - b2)/(50*ms) : 1
db3/dt = (b2 - b3)/(50*ms) : 1
cgmp = clip(1 - 3*b3, 0, 1) : 1
g = g_max*cgmp/(cgmp + 0.1) : siemens
"""
MEMBRANE = """
Im = (-70*mV - v)/Rm : amp/meter**2
I = g_syn*(0*mV - v) : amp (point current)
g_syn : siemens
"""


def main(dt_ms: float, seconds: float) -> None:
    """Build the circuit, run it three times, and print the least CPU time and the mean voltage."""
    b2.set_device("cpp_standalone", build_on_run=False)
    b2.prefs.devices.cpp_standalone.extra_make_args_unix = ["-j2"]
    b2.defaultclock.dt = dt_ms * ms
    constants = {
        "noise": 3.242 * mV,  # gives an SD of 0.19 mV
        "filter1": max(0.2, dt_ms) * ms,  # Euler's method needs at least one step
        "rate": 100 * Hz,
        "efold": 0.4 * mV,
        "g_max": 200 * psiemens,
        "Rm": 14_000 * ohm * cm**2,
    }
    reset = "wait -= log(1 - rand()); glu1 += 1/(rate*2*ms)"
    rods = b2.NeuronGroup(RODS, SYNAPSE, threshold="wait < 0", reset=reset, method="euler")

    shape = b2.Soma(5 * um)
    shape["axon"] = b2.Cylinder(diameter=0.8 * um, length=50 * um, n=3)
    for k in range(RODS):
        shape[f"dendrite{k}"] = b2.Cylinder(diameter=0.2 * um, length=10 * um, n=2)
    cell = b2.SpatialNeuron(shape, MEMBRANE, Cm=1 * uF / cm**2, Ri=160 * ohm * cm, method="exponential_euler")
    cell.v = -70 * mV
    synapses = b2.Synapses(rods, cell, "g_syn_post = g_pre : siemens (summed)")
    synapses.connect(i=np.arange(RODS), j=[shape[f"dendrite{k}"].indices[-1] for k in range(RODS)])
    soma = b2.StateMonitor(cell, "v", record=[0], dt=4 * ms)
    b2.Network(rods, cell, synapses, soma).run(seconds * second, namespace=constants)

    with tempfile.TemporaryDirectory() as folder:
        b2.device.build(folder, run=False, with_output=False)
        times = []
        for _ in range(3):
            before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
            b2.device.run(with_output=False)
            times.append(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)
        print(min(times), np.mean(soma.v[0][250:] / mV))


if __name__ == "__main__":
    main(float(sys.argv[1]), float(sys.argv[2]))
