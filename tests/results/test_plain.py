"""What is encoded comes back the same, through strict JSON."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import quantities
from brian2 import Hz, Quantity, get_dimensions, mV, nS, second
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

from rodcircuit import Target
from rodcircuit.fitting import error_rates
from rodcircuit.protocols import Estimate
from rodcircuit.results.decoding import decoded_arguments
from rodcircuit.results.encoding import encoded

WORDS = st.text(max_size=5) | st.sampled_from(["type", "nan", "inf", "tuple", "items"])
SHAPES = arrays.array_shapes(min_dims=0, min_side=0, max_side=3)
ARRAYS = arrays.arrays(st.sampled_from(["f8", "f4", "i8", "u1", "?"]), SHAPES)
QUANTITIES = st.builds(
    lambda numbers, unit: Quantity(numbers, dim=unit.dim), arrays.arrays("f8", SHAPES), st.sampled_from([mV, Hz, nS])
)
LEAVES = st.none() | st.booleans() | st.integers() | st.floats() | WORDS | ARRAYS | QUANTITIES
VALUES = st.recursive(
    LEAVES | st.builds(Estimate, st.floats(), st.floats(), st.floats()),
    lambda inner: st.lists(inner) | st.lists(inner).map(tuple) | st.dictionaries(WORDS | st.integers(), inner),
    max_leaves=12,
)


def round_trip(value):
    return decoded_arguments(json.loads(json.dumps(encoded(value), allow_nan=False)))


def comparable(value):
    """Return every type, order, unit and digit of a value, in a form that == compares even where it holds NaN."""
    if isinstance(value, dict | list | tuple):
        return type(value), [comparable(each) for each in (value.items() if isinstance(value, dict) else value)]
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, get_dimensions(value), repr(np.asarray(value).tolist())
    return type(value), repr((float(value), value.low, value.high) if isinstance(value, Estimate) else value)


@given(VALUES)
def test_any_value_comes_back_the_same(value):
    assert comparable(round_trip(value)) == comparable(value)


@given(st.dictionaries(WORDS, st.lists(st.floats(), min_size=2, max_size=2), min_size=1), WORDS)
def test_a_table_comes_back_the_same_whatever_its_names_and_text(columns, word):
    table = pd.DataFrame(columns | {"a note": [word, "nan"]}, pd.Index([word, "b"], name="type"))
    pd.testing.assert_frame_equal(round_trip(table), table, check_exact=True)


@given(st.floats(1e-6, 1e6), st.floats(1e-6, 1e3), st.sampled_from([1, mV]), st.booleans(), st.integers(0, 3))
def test_a_target_comes_back_with_the_same_aim(value, spread, unit, by_ratio, kind):
    low, high = value * unit, 2 * value * unit
    aim = [{"value": low}, {"at_least": low}, {"at_most": high}, {"at_least": low, "at_most": high}][kind]
    target = Target(error_rates, "x", uncertainty=f"{spread!r}%" if by_ratio else spread * unit, **aim)
    for name in ("low", "high", "uncertainty", "by_ratio", "unit", "name"):
        assert getattr(round_trip(target), name) == getattr(target, name)


@pytest.mark.parametrize(
    ("value", "wanted"),
    [
        ([20, 50] * quantities.ms, [0.02, 0.05] * second),
        (pd.Series([0.5, 2.0]), np.array([0.5, 2.0])),
        (np.array(["1 Hz", "2 Hz"]), np.array(["1 Hz", "2 Hz"])),
        (np.float32(0.25), 0.25),
        (range(2, 4), [2, 3]),
        (Path("cell.swc"), "cell.swc"),
    ],
)
def test_other_forms_of_an_argument_keep_their_meaning(value, wanted):
    assert comparable(round_trip(value)) == comparable(wanted)
