"""The live page's parts, without a browser."""

import asyncio
import socket
import threading

import pytest

from rodcircuit import Circuit, InputError, explore, live, preset
from rodcircuit.circuit.names import describe
from rodcircuit.cli import main
from rodcircuit.live import answers, figure, steps


@pytest.mark.parametrize("circuit", [Circuit(), preset("mouse-fitted"), preset("schein-ahmad-2006")], ids=repr)
def test_every_step_of_every_slider_is_a_value_of_its_parameter(circuit):
    for name in steps.names_for_sliders(circuit):
        values = [float(describe(name, circuit).check(each, name)) for each in steps.steps_of(circuit, name)]
        assert len(values) > 1 and values == sorted(values), name
        present = steps.present_value(circuit, name)
        assert present is None or any(each == pytest.approx(float(present)) for each in values), name


def test_a_slider_keeps_its_given_ends():
    found = steps.steps_of(Circuit(), "rod.tau3", "20ms:0.2s")
    assert (found[0], found[-1]) == ("20 ms", "200 ms")
    for name, ends in [("rod.tau3", "1s:1s"), ("rod.tau3", "1s"), ("bipolar.morphology", None), ("rod.tua3", None)]:
        with pytest.raises(InputError, match=name):
            steps.steps_of(Circuit(), name, ends)


@pytest.mark.parametrize(
    "circuit",
    [
        Circuit(2).with_noise(rod=False, vesicles=False),
        Circuit(2).with_values({"rod.amplitude": "0 mV", "rod.thermal_rate": "0.5 Hz"}),
        Circuit(8).with_values({"patch.convergence": 4, "aii.cells": 1, "ganglion": "on"}),
        preset("mouse-fitted"),
    ],
    ids=["no noise", "no response", "spikes", "clamped"],
)
def test_unusual_circuits_can_be_drawn(circuit):
    sides = answers.both_synapses(circuit)
    found = {title: answers.answer(each, answers.FIRST_EFFORT, threading.Event()) for title, each in sides.items()}
    assert figure.picture(found).startswith(b"\x89PNG")


def test_an_answer_stops_when_it_is_told_to():
    stop = threading.Event()
    stop.set()
    with pytest.raises(InterruptedError):
        answers.answer(Circuit(), answers.FIRST_EFFORT, stop)


def test_in_a_notebook_the_page_answers_on_the_kernels_loop():
    pytest.importorskip("panel")

    async def cell():
        page = explore(Circuit(2), {"feedback.fast_strength": (0, 0.3)})
        while not page._table.object:
            await asyncio.sleep(0.02)
        page.stop()
        return page

    page = asyncio.run(asyncio.wait_for(cell(), 120))
    assert "Threshold synapse" in page._table.object and page.circuit.feedback


def test_the_message_names_the_extra(monkeypatch, capsys):
    monkeypatch.setattr(live, "find_spec", lambda name: None)
    assert main(["explore"]) == 2
    assert 'pip install ".[explore]"' in capsys.readouterr().err


def test_a_port_that_is_taken_is_named(capsys):
    pytest.importorskip("panel")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main(["explore", "--port", str(taken.getsockname()[1])]) == 2
    assert "Give another --port" in capsys.readouterr().err
