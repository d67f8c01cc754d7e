import io
import sys

import pytest

from rodcircuit.cli import COMMANDS, main


@pytest.mark.parametrize("arguments", [["params", "--presets"], ["params"], *([name, "--help"] for name in COMMANDS)])
def test_an_ascii_terminal_gets_every_character_spelled(monkeypatch, arguments):
    monkeypatch.setattr(sys, "stdout", out := io.TextIOWrapper(io.BytesIO(), "ascii", write_through=True))
    try:
        status = main(arguments)
    except SystemExit as stop:
        status = stop.code
    assert status == 0 and len(out.buffer.getvalue()) > 100 and b"?" not in out.buffer.getvalue()
