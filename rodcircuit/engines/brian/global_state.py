"""Using Brian2's global state without leaving a trace in it."""

import logging
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np

from ...errors import InputError
from ...model import Model
from ...units import brian2

if TYPE_CHECKING:
    from brian2.devices.device import Device

_LOCK = threading.RLock()


@contextmanager
def own_device(device: "Device", **preferences: Any) -> Iterator[None]:
    """Work on `device`, one thread at a time, and then put back the user's device, preferences and seed."""
    module: Any = sys.modules["brian2.devices.device"]
    preferences["core.default_float_dtype"] = np.float64
    logger = logging.getLogger("brian2")
    with _LOCK:
        users_device = module.active_device
        seed = np.random.get_state()
        level = logger.level
        settings = {name: brian2.prefs[name] for name in preferences}
        try:
            logger.setLevel(logging.ERROR)
            for name, value in preferences.items():
                brian2.prefs[name] = value
            module.active_device = device
            device.activate(build_on_run=False)
            yield
        finally:
            module.active_device = users_device
            for name, value in settings.items():
                brian2.prefs[name] = value
            np.random.set_state(seed)
            logger.setLevel(level)


@contextmanager
def explained(model: Model) -> Iterator[None]:
    """Turn Brian2's complaint about a user's equations into a short message."""
    try:
        yield
    except (InputError, OSError):
        raise
    except Exception as error:
        if not any(model.unchecked()):
            raise
        raise InputError(f"Brian2 cannot use your equations: {cause_of(error)}") from error


def cause_of(error: BaseException) -> str:
    """Return, in one short line, the complaint that lies beneath Brian2's report of it."""
    cause = error.__cause__ or error
    return " ".join(str(cause).split())[:300] or type(cause).__name__
