from types import SimpleNamespace

import numpy as np
import pytest

from rodcircuit import engines
from rodcircuit.engines.run import batches


@pytest.fixture
def toy_cell(monkeypatch):
    """Replace the engines by a cell whose output is `respond(times, isomerization times, rng)`, in volts."""

    def install(respond):
        def streams(run, light):
            rng = np.random.default_rng(run.seed)
            times = run.sample * np.arange(run.samples)
            for batch in batches(light, 16):
                yield batch, [{"output": np.column_stack([respond(times, each.seconds, rng) for each in batch])}]

        monkeypatch.setattr(
            engines, "load", lambda name: SimpleNamespace(why_not=lambda _: "", WIDTH=16, streams=streams)
        )

    return install
