import numpy as np
import pytest

from rodcircuit.errors import InputError
from rodcircuit.theory.schein_ahmad_2005 import CountingSynapse
from rodcircuit.theory.schein_ahmad_2005._plots import plot_counts


def test_bars_left_of_the_threshold_add_up_to_the_efficiency():
    synapse = CountingSynapse()
    ax = plot_counts(synapse)
    dark, light = ax.containers
    threshold = ax.lines[0].get_xdata()[0]
    assert sum(dark.datavalues) == pytest.approx(1, abs=1e-3)
    signalled = sum(bar.get_height() for bar in light if bar.get_x() < threshold)
    assert signalled == pytest.approx(synapse.efficiency, abs=1e-3)


def test_simulated_counts_are_drawn_as_fractions_even_far_from_the_theory():
    ax = plot_counts(CountingSynapse(), dark=[9, 9, 10, 30])
    counts, fractions = ax.lines[0].get_data()
    assert (list(np.round(counts)), list(fractions)) == ([9, 10, 30], [0.5, 0.25, 0.25])
    assert ax.get_xlim()[1] > 30


@pytest.mark.parametrize("counts", [[], [1.5], [-1], [np.nan], ["3"]])
def test_refuses_what_are_not_counts(counts):
    with pytest.raises(InputError, match="light is not a list of counts"):
        plot_counts(CountingSynapse(), light=counts)


def test_refuses_a_synapse_of_arrays():
    with pytest.raises(InputError, match="holds arrays"):
        plot_counts(CountingSynapse(order=[1, 2]))
