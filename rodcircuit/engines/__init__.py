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
    """Return the engine to use: the one asked for, or else the compiled one unless the circuit needs Brian2.

    It checks the circuit's equations on the way, so that nothing is simulated with a faulty one.
    """
    if not isinstance(circuit, Circuit):
        raise InputError(f"the circuit is {circuit!r:.60}. Give a Circuit, as in Circuit(rods=25).")
    if name is not None and name not in _MODULES:
        raise unknown("engine", name, _MODULES)
    if circuit.model.has_own_events or any(circuit.model.unchecked()):
        load("brian2").check_with_brian2(circuit)
    time_scales(circuit.model)  # working these out is a check of the equations too
    if name == "brian2":
        return name
    why = load("compiled").why_not(circuit)
    if not why:
        return "compiled"
    if name == "compiled":
        raise InputError(f"the compiled engine cannot run these equations: {why}. Leave out the engine, for Brian2.")
    warnings.warn(
        f"this circuit runs on Brian2, far more slowly than on the compiled engine: {why}.", RunWarning, stacklevel=3
    )
    return "brian2"


def checked_dt(dt: Value) -> float | None:
    """Return a user's limit on the step in seconds, or None if there is none."""
    return None if dt is None else scalar(dt, "ms", "dt", 1e-7, 1e-2)


def recovery_time(circuit: Circuit) -> float:
    """Return the seconds that the circuit takes to forget a photon: 2 by default, and more if it is slow."""
    return time_scales(circuit.model).recovery


def response_time(circuit: Circuit) -> float:
    """Return the mean delay from a photon to the readout along the slowest path, in seconds: 0.45 by default."""
    return time_scales(circuit.model).response


def fading_time(circuit: Circuit) -> float:
    """Return the seconds in which a photon's response dies away.

    Unlike the recovery time, this is short if the circuit is fast.
    """
    return time_scales(circuit.model).fading


def adaptation_time(circuit: Circuit) -> float:
    """Return the seconds that slow parts need, beyond the recovery time, before a measurement can start."""
    return time_scales(circuit.model).adaptation


@cache
def load(name: str) -> ModuleType:
    """Return an engine's module, which is imported only when it is used."""
    return importlib.import_module(f"{__name__}.{_MODULES[name]}")
