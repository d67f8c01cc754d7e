"""Engines turn a circuit and a stimulus into traces. Each has `WIDTH` and `streams(run, light)`."""

import importlib
import warnings
from functools import cache
from types import ModuleType

from ..circuit import Circuit
from ..errors import InputError, RunWarning, unknown
from ..model.timescales import time_scales
from ..units import Value, scalar

_MODULES = {"compiled": "compiled", "brian2": "brian"}


def engine_for(circuit: Circuit, name: str | None) -> str:
    """The engine to use: the one asked for, or else the compiled one unless the circuit needs Brian2.

    It checks the circuit's equations on the way, so that nothing is simulated with a faulty one.
    """
    if not isinstance(circuit, Circuit):
        raise InputError(f"the circuit is {circuit!r:.60}. Give a Circuit, as in Circuit(rods=25).")
    if name is not None and name not in _MODULES:
        raise unknown("engine", name, _MODULES)
    if circuit.model.has_own_events or any(circuit.model.unchecked()):
        load("brian2").check_with_brian2(circuit)
    time_scales(circuit.model)
    if name == "brian2" or not (why := load("compiled").why_not(circuit)):
        return name or "compiled"
    if name == "compiled":
        raise InputError(f"the compiled engine cannot run these equations: {why}. Leave out the engine, for Brian2.")
    warnings.warn(
        f"this circuit runs on Brian2, far more slowly than on the compiled engine: {why}.", RunWarning, stacklevel=3
    )
    return "brian2"


def checked_dt(dt: Value) -> float | None:
    """A user's limit on the step, in seconds."""
    return None if dt is None else scalar(dt, "ms", "dt", 1e-7, 1e-2)


def recovery_time(circuit: Circuit) -> float:
    """Seconds for the circuit to forget a photon: 2 by default, and more if it is slow."""
    return time_scales(circuit.model).recovery


def response_time(circuit: Circuit) -> float:
    """The mean delay from a photon to the readout, in seconds, along the slowest path: 0.45 s by default."""
    return time_scales(circuit.model).response


def fading_time(circuit: Circuit) -> float:
    """Seconds for a photon's response to die away. Unlike the recovery time, it is short if the circuit is fast."""
    return time_scales(circuit.model).fading


def adaptation_time(circuit: Circuit) -> float:
    """Seconds that slow parts need, beyond the recovery time, before a measurement can start."""
    return time_scales(circuit.model).adaptation


@cache
def load(name: str) -> ModuleType:
    """An engine's module, imported only when it is used."""
    return importlib.import_module(f"{__name__}.{_MODULES[name]}")
