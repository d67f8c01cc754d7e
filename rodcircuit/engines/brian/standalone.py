"""C++ standalone programs: compiled once for each shape of circuit, and run with any numbers and seed."""

import errno
import os
import subprocess
import tempfile
import threading
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...units import brian2
from ..run import Run
from .compiler import make
from .functions import stop_if
from .global_state import explained, own_device
from .groups import NetworkDesign, Objects
from .recording import Recorded, monitored

LONGEST = 1e7  # seconds: the compiled duration, which `stop_if` cuts short
MOST_PROGRAMS = 64  # that are kept
_MAIN = "main.exe" if os.name == "nt" else "main"
_SEED = 'brian::_random_generators[0].seed(std::strtoul(std::getenv("RODCIRCUIT_SEED"), nullptr, 10));'
_PROGRAMS: dict[tuple[object, ...], "StandaloneProgram"] = {}  # by their shape, the oldest first
_COMPILING = threading.Lock()
# A program reports an input that it could not read in these words, and then runs without it.
_INPUT_FAILURES = ("Error reading", "Could not read", "Cannot set")


class _Settable(NamedTuple):
    """A variable whose values a program reads from a file as it starts."""

    name: str  # on the program's command line
    dtype: type
    size: int


class StandaloneProgram:
    """One compiled network. It is held in memory, so nothing is left on disk, and each run has its own folder."""

    def __init__(self, design: NetworkDesign, run: Run) -> None:
        device = type(brian2.all_devices["cpp_standalone"])()
        preferences = {
            "devices.cpp_standalone.openmp_threads": 0,
            "core.stop_on_keyboard_interrupt": False,  # Ctrl-C must not look like a finished run
        }
        with _scratch() as folder:
            with own_device(device, **preferences), explained(design.model):
                objects = Objects(design)
                sampling = brian2.Clock(run.sample * brian2.second)
                monitors, variables = monitored(objects, run, sampling)
                timer = brian2.NeuronGroup(1, "end : second", clock=sampling, namespace={"stop_if": stop_if})
                timer.run_regularly("end += stop_if(t > end)*second", when="end")
                device.insert_code("main", _SEED)
                network = brian2.Network(*objects.by_role.values(), *monitors, timer)
                network.run(LONGEST * brian2.second, namespace={})
                device.build(folder, compile=os.name == "nt", run=False, with_output=False)
                self.end = f"{timer.name}.end"
                self.inputs = {
                    (role, name): _settable(objects.by_role[role], name)
                    for role, group in design.groups.items()
                    for name in group.numbers
                }
                self.outputs = {key: (device.get_array_filename(each), each.dtype) for key, each in variables.items()}
            if os.name != "nt":
                make(Path(folder))
            needed = [Path(folder, _MAIN), *Path(folder, "static_arrays").iterdir()]
            self.files = {path.relative_to(folder): path.read_bytes() for path in needed}

    def run(self, design: NetworkDesign, end: float, seed: int) -> Recorded:
        """Simulate with the numbers of `design` until the first sample after `end` seconds."""
        with _scratch() as folder:
            for name in ("static_arrays", "results"):
                Path(folder, name).mkdir()
            for path, content in self.files.items():
                Path(folder, path).write_bytes(content)
            Path(folder, _MAIN).chmod(0o700)
            command = [os.path.join(folder, _MAIN), "--results_dir", "results" + os.sep, f"{self.end}={end!r}"]
            for (role, name), (target, dtype, size) in self.inputs.items():
                np.full(size, design.groups[role].numbers[name], dtype).tofile(Path(folder, f"given_{target}"))
                command.append(f"{target}=given_{target}")
            environment = {"RODCIRCUIT_SEED": str(seed), "RODCIRCUIT_PARENT": str(os.getpid())}
            done = _start(command, folder, environment)
            if done.returncode or any(words in done.stderr for words in _INPUT_FAILURES):
                raise OSError(f"Brian2's program failed with status {done.returncode}. {done.stderr.strip()[:300]}")
            return {
                key: np.fromfile(Path(folder, "results", file), dtype) for key, (file, dtype) in self.outputs.items()
            }


def program(design: NetworkDesign, run: Run) -> StandaloneProgram:
    """Return the program for this run, which is compiled unless one of the same shape has been."""
    shape = (design.shape, run.sample, *((stage, design.model.stages.get(stage)) for stage in run.record))
    with _COMPILING:
        if shape not in _PROGRAMS:
            if len(_PROGRAMS) >= MOST_PROGRAMS:
                del _PROGRAMS[next(iter(_PROGRAMS))]
            _PROGRAMS[shape] = StandaloneProgram(design, run)
        return _PROGRAMS[shape]


def _scratch() -> tempfile.TemporaryDirectory[str]:
    """Return a temporary folder."""
    os.makedirs(tempfile.gettempdir(), exist_ok=True)  # a cleaner may have removed it
    return tempfile.TemporaryDirectory(prefix="rodcircuit-")


def _settable(group: brian2.Group, name: str) -> _Settable:
    """Return how a program is given the values of a group's variable."""
    variable = group.variables[name]
    size = len(group) if variable.dynamic else variable.size
    return _Settable(f"{group.name}.{name}", variable.dtype, size)


def _start(
    command: list[str], folder: str, environment: dict[str, str], tries: int = 50
) -> subprocess.CompletedProcess[str]:
    """Run a program to its end, and try again if its file is busy.

    A program that was just written is busy while another thread's child, about to start, still has it open.
    """
    try:
        return subprocess.run(command, cwd=folder, env=os.environ | environment, capture_output=True, text=True)
    except OSError as error:
        if error.errno != errno.ETXTBSY or not tries:
            raise
    time.sleep(0.02)
    return _start(command, folder, environment, tries - 1)
