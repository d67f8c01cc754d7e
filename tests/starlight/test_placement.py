"""The error rates at each place of the threshold."""

import pytest

from rodcircuit import Circuit, InputError
from rodcircuit.plots import plot_placements
from rodcircuit.starlight import compare_placements


def test_the_threshold_belongs_after_the_vesicles_and_before_the_sum():
    table = compare_placements(Circuit(rods=4), pools=[4], duration="256 s", photons=256, seed=1, jobs=1)
    low, high = table["fp_low"], table["fp_high"]
    assert table.index.tolist() == ["none", "terminal", "dendrite", "pool of 4", "soma"]
    assert 3 * high["dendrite"] < low.drop("dendrite").min()
    assert high["terminal"] < low["none"]
    # After the sum a threshold is one more criterion, and changes nothing.
    assert max(low["soma"], low["none"]) < min(high["soma"], high["none"])
    assert table["setting"].drop("none").notna().all()
    assert [label.get_text() for label in plot_placements(table).get_xticklabels()][:2] == ["none", "terminal"]


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        ({}, {"pools": [8]}, "from 2 rods to the circuit's 4"),
        ({}, {"pools": 1}, "from 2 rods"),
        ({}, {"pools": [2, 2]}, "twice"),
        ({}, {"rods": [1, 2]}, "unknown option"),
        ({"counter": "on"}, {}, "counter"),
    ],
)
def test_bad_input_is_refused(values, options, message):
    with pytest.raises(InputError, match=message):
        compare_placements(Circuit(rods=4).with_values(values), **options)
