"""What the figures of both of Schein & Ahmad's papers share."""

from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes

from rodcircuit.theory.schein_ahmad_2005 import FALSE_INTERVAL, CountingSynapse, least_rate, solve_order
from rodcircuit.theory.schein_ahmad_2005._plots import plot_counts
from rodcircuit.units import to_si

STANDARD = CountingSynapse()
POISSON = STANDARD.replace(order=1)

RATE = "Dark rate (vesicles/s)"
NARROWING = "Narrowing N"
EFFICIENCY = "Efficiency (%)"
THRESHOLD = "Threshold (vesicles)"
COUNT = "Vesicles in 100 ms"


def count_panels(axes: Iterable[Axes], synapses: Iterable[CountingSynapse]) -> None:
    """Draw a lettered panel of count distributions for each synapse, with one legend for all."""
    for ax, synapse, letter in zip(axes, synapses, "ABCDEF", strict=False):
        plot_counts(synapse, ax=ax)
        legend = ax.get_legend()
        assert legend is not None
        handles = [handle for handle in legend.legend_handles if handle is not None]
        legend.remove()
        release = f"{float(synapse.rate):.4g} /s, N = {synapse.narrowing:.3g}"
        ax.set_title(f"{letter}  {release}\nthreshold {synapse.threshold}, efficiency {100 * synapse.efficiency:.3g}%")
        ax.set_ylim(0, 1.05 * ax.dataLim.ymax)
    ax.figure.legend(handles, ["Dark", "One photon", "Threshold"], loc="outside upper center", ncols=3)


def every_threshold(synapse: CountingSynapse, interval: str = FALSE_INTERVAL) -> CountingSynapse:
    """Return the synapse solved for its order at each threshold that needs release more regular than Poisson."""
    thresholds = np.arange(int(synapse.rate * synapse.window))
    candidates = synapse.replace(threshold=thresholds)
    poisson_fails = np.asarray(candidates.replace(order=1).false_interval) < to_si(interval, "s", "interval")
    is_solvable = least_rate(candidates, interval) < candidates.rate
    return solve_order(candidates.replace(threshold=thresholds[poisson_fails & is_solvable]), interval)
