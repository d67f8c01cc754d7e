from types import SimpleNamespace

import numpy as np
import pytest

from rodcircuit import engines


@pytest.fixture
def toy_cell(monkeypatch):
    """Replace the engines by a cell whose output is `respond(times, isomerization times, rng)`, in volts."""

    def install(respond):
        def stream(run):
            rng, times = np.random.default_rng(run.seed), run.sample * np.arange(run.samples)
            yield {"output": np.column_stack([respond(times, light.seconds, rng) for light in run.light])}

        monkeypatch.setattr(
            engines, "load", lambda name: SimpleNamespace(why_not=lambda _: "", WIDTH=16, stream=stream)
        )

    return install
