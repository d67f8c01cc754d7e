"""A measurement does no work twice, and its checkpoint keeps no voltages once they have been used."""

from unittest import mock

import numpy as np
import pytest

from rodcircuit import Circuit, sweep
from rodcircuit.circuit import assembly
from rodcircuit.detection.kernels import BINS
from rodcircuit.detection.tally import Tally
from rodcircuit.detection.template import _quantiles
from rodcircuit.measuring import Effort, Stretches, measure, setup_of
from rodcircuit.scheduler import scheduled
from rodcircuit.studies import grid as points

QUICK = {"duration": "64 s", "photons": 32, "seed": 1, "jobs": 1, "progress": False}


def test_a_sweep_puts_each_model_together_once_and_gives_the_same_if_it_cannot_keep_them(monkeypatch):
    vary = {"cascade.k1": [0.0311 + k * 1e-4 for k in range(40)]}
    with mock.patch.object(assembly, "_put_together", wraps=assembly._put_together) as put_together:
        kept = sweep(Circuit(1), vary=vary, **QUICK).table()
    assert sum(call.args[0] != Circuit(1) for call in put_together.call_args_list) == 40
    monkeypatch.setattr(points, "KEPT_RODS", 3 * (1 + points.MODEL_RODS))
    assert sweep(Circuit(1), vary=vary, **QUICK).table().equals(kept)


def test_a_checkpoint_keeps_the_template_in_place_of_its_pilots(tmp_path):
    def measured():
        with scheduled("test", {}, 1, jobs=1, out=tmp_path, progress=False) as session:
            (rates,) = session.run([measure(setup_of(Circuit(1)).seeded(1), Effort(256, 256))])
        return rates.fp_per_s, rates.criterion, rates.response, rates.note

    first = measured()
    jobs = tmp_path / ".checkpoint" / "0"
    assert max((jobs / f"{pilot}.npz").stat().st_size for pilot in (0, 1)) < 5000
    with mock.patch.object(Stretches, "outputs", side_effect=AssertionError("simulated again")):
        assert measured() == first
    for lost in (0, 2), (1, 3), (0, 1):
        for number in lost:
            (jobs / f"{number}.npz").unlink()
        assert measured() == first


def test_a_tally_has_the_sums_of_its_definition():
    bins = np.random.default_rng(0).integers(0, [BINS, BINS, 3, 100, 1], (4000, 5), np.int32)
    bins[0, 0] = BINS - 1
    above = (bins[:, :, None] >= np.arange(BINS + 1)).sum(axis=0)
    tally = Tally.of([bins[:, :3].copy(), bins[:, 3:].copy()])
    assert tally.stretches == 5
    np.testing.assert_array_equal(tally.above, above.sum(axis=0))
    np.testing.assert_array_equal(tally.squares, (above**2).sum(axis=0))
    np.testing.assert_array_equal(tally.products, (above * above[:, :1]).sum(axis=0))


def test_a_position_is_read_as_numpy_would_and_lies_in_the_middle_of_a_gap():
    tally = Tally.of([np.array([[10], [10], [20], [BINS - 1]], np.int32)])
    positions = np.array([-1, 0, 10.25, 15, 20.5, BINS - 0.5, BINS, BINS + 1, np.nan])
    np.testing.assert_allclose(
        tally.fraction_above(positions), np.interp(positions, np.arange(BINS + 1), tally.above) / 4
    )
    np.testing.assert_allclose(tally.position(np.array([1, 0.75, 0.5, 0.375, 0])), [10, 10.5, 15.5, 20.5, BINS], 1e-6)


@pytest.mark.parametrize("size", [1, 2, 101])
def test_quantiles_are_numpys(size):
    values = np.random.default_rng(size).normal(size=(size, 1))
    shares = np.linspace(0, 1, 12)
    np.testing.assert_allclose(_quantiles(np.sort(values, axis=None), shares), np.quantile(values, shares), atol=1e-14)
