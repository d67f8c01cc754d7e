"""A command: a stimulus that holds one stage of the circuit at a waveform or a constant."""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from ..equations.grammar import unit_dimensions
from ..errors import InputError, ModelWarning
from ..model.held import HOLDABLE
from ..parts.rod import RANGE
from ..units import Value, brian2, si_unit, to_si
from .arrivals import no_arrivals
from .stimuli import Arrivals, Stimulus, _existing, _rod_indices
from .waveform import Waveform

_UNITS = {"volt": "mV", "Hz": "Hz", "siemens": "pS", "1": ""}  # as messages show them


class Command(Stimulus):
    """Hold a stage at a waveform or a constant. The stages after it respond, and a trace records the command.

    While the circuit settles, the stage is held at the waveform's first value. Commands add to other stimuli.

    Parameters
    ----------
    stage : {"rod", "terminal", "rate", "glutamate", "binding", "messenger", "cgmp", "conductance"}
        The stage to hold.
    value : Waveform, quantity or number
        The stage's value as a trace records it: voltages count from the dark voltage, and 1 is the dark mean of
        glutamate. A waveform with rows, or a list of constants, has one for each held rod.
    rods : int or list of int, optional
        The rods in which the stage is held, counted from 0. By default it is held in all.

    Attributes
    ----------
    stage : str
        The stage that is held.

    Examples
    --------
    >>> Command("rod", Waveform(["0 mV", "-1 mV", "0 mV"], "0.2 s"))
    Command(rod, Waveform(3 samples, 0.2 s apart))
    >>> Command("glutamate", 0.1, rods=[0, 1])
    Command(glutamate, constant, in 2 of the rods)
    """

    def __init__(self, stage: str, value: Waveform | Value, *, rods: ArrayLike | None = None) -> None:
        if not isinstance(stage, str) or stage not in HOLDABLE:
            raise InputError(f"a command cannot hold {stage!r:.40}. Choose from: {', '.join(HOLDABLE)}.")
        self.stage = stage
        self._waveform = _as_waveform(stage, value)
        self._rods = None if rods is None else _distinct(rods)
        _check_range(stage, self._waveform.values)

    @property
    def _is_fixed(self) -> bool:
        return type(self) is Command

    @property
    def _commands(self) -> tuple["Command", ...]:
        return (self,)

    def arrivals(self, rods: int, duration: float, rng: np.random.Generator) -> Arrivals:

        return no_arrivals()

    def _held_rods(self, rods: int) -> np.ndarray:
        """Return the rods that it holds in a circuit with this many, in the order of the waveform's rows."""
        held = np.arange(rods) if self._rods is None else _existing(self._rods, rods)
        rows = len(np.atleast_2d(self._waveform.values))
        if rows not in (1, len(held)):
            raise InputError(
                f"the command to {self.stage} has values for {rows} rods, but holds {len(held)}. "
                "Give one for all, or one for each held rod."
            )
        return held

    def __repr__(self) -> str:
        value = repr(self._waveform) if self._waveform.duration else "constant"
        where = "" if self._rods is None else f", in {len(self._rods)} of the rods"
        return f"Command({self.stage}, {value}{where})"


def _as_waveform(stage: str, value: Waveform | Value) -> Waveform:
    """Return the value as a waveform in the stage's unit. A constant is a waveform of one sample."""
    unit = _UNITS[HOLDABLE[stage].unit]
    if isinstance(value, Waveform):
        if value.dim != unit_dimensions(HOLDABLE[stage].unit):
            wanted = f"values in a unit such as {unit}" if unit else "plain numbers"
            raise InputError(f"the waveform for {stage} has the wrong unit. Give it {wanted}.")
        return value
    numbers = np.asarray(to_si(value, unit, f"the command to {stage}"))
    if numbers.ndim > 1:
        raise InputError(f"the command to {stage} has no sampling interval. Give it as Waveform(values, interval).")
    return Waveform(numbers.reshape(-1, 1) * (si_unit(unit) if unit else 1), 1 * brian2.second)


def _distinct(rods: ArrayLike) -> np.ndarray:
    """Return the numbers of some rods, and refuse an empty list or a rod that is named twice."""
    indices = _rod_indices(rods)
    if not len(indices):
        raise InputError("rods is empty. Give at least one rod for the command.")
    if len(np.unique(indices)) < len(indices):
        raise InputError("rods names a rod twice. Give each once.")
    return indices


def _check_range(stage: str, values: np.ndarray) -> None:
    """Refuse a negative amount, and warn of a voltage that looks like a membrane potential."""
    if HOLDABLE[stage].unit != "volt":
        if values.min() < 0:
            raise InputError(f"the command to {stage} goes below 0. Give the stage's value, and not a change in it.")
    elif values.max() < -RANGE:
        warnings.warn(
            f"the command to {stage} stays below {-1e3 * RANGE:g} mV, but voltages count from the dark voltage. "
            "Subtract that from a membrane potential.",
            ModelWarning,
            stacklevel=3,
        )
