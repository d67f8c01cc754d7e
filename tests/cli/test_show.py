"""`show` on folders that are no sweep's."""

import pytest

from rodcircuit import Circuit, Target, fit, protocols, sensitivity, starlight
from rodcircuit.cli import main

CIRCUIT = Circuit(2)


def gain(circuit):
    return circuit.si("cascade.k1")


WRITERS = {
    "a fit": lambda **run: fit(CIRCUIT, {"cascade.k1": (0.01, 1)}, [Target(gain, None, 0.2, 0.01)], repeats=3, **run),
    "a sensitivity analysis": lambda **run: sensitivity(CIRCUIT, measurement=gain, result=None, **run),
    "a family of flashes": lambda **run: protocols.flashes(CIRCUIT, trials=16, dark="20 s", **run),
    "a threshold of seeing": lambda **run: protocols.seeing(CIRCUIT, trials=100, **run),
    "a table of": lambda **run: starlight.count_events(CIRCUIT, "1 Hz", duration="200 s", photons=64, **run),
    "responses of": lambda **run: starlight.photon_responses(CIRCUIT, trials=64, **run),
}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("kind", WRITERS)
def test_another_result_is_called_what_it_is(kind, tmp_path, capsys):
    WRITERS[kind](seed=1, jobs=1, out=tmp_path)
    for path in (tmp_path, *tmp_path.glob("*.png")):
        assert main(["show", str(path)]) != 0
        assert f"holds {kind}" in capsys.readouterr().err
