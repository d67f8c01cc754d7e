"""Rods that differ from one another in one parameter."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import ndtri

from ..errors import InputError, unknown
from ..units import Value, brian2
from .parameters import Declaration, Form, Parameter, parameter, shared
from .part import Part
from .sources import CHOSEN

if TYPE_CHECKING:
    from ..circuit import Circuit

DISTRIBUTIONS = ("lognormal", "normal", "uniform")


def _dotted_name(value: object, name: str) -> str:
    if not isinstance(value, str) or "." not in value:
        raise InputError(f"{name} is {value!r:.60}. Give a dotted name, such as cascade.gain.")
    return value.strip()


def _distribution(value: object, name: str) -> str:
    if not isinstance(value, str) or value.strip().lower() not in DISTRIBUTIONS:
        raise unknown(name, value, DISTRIBUTIONS)
    return value.strip().lower()


def _text(meaning: str, read: Callable[[object, str], str]) -> Declaration:
    """Declare a parameter that is text, which `read` checks, and that is unset by default."""
    return parameter(None, meaning, CHOSEN, kind="text", each_rod=False, form=Form(read, str, str))


class Spread(Part):
    """One parameter is drawn for each rod, from a distribution whose mean is that parameter's value in the circuit.

    A size, such as a gain, takes `cv`, and a level, such as an offset, takes `sd`. The draw is part of the circuit, so
    it is the same in every trial. One seed gives each rod the same quantile whatever the spread, the distribution and
    the number of rods. `circuit.each(name)` gives the values that were drawn, and `circuit[name]` their expected mean.
    """

    slot = "spread"

    parameter = _text("the dotted name that differs between rods", _dotted_name)
    cv = shared(0.0, "SD over mean, for a size", CHOSEN, 0, 5)
    sd = shared("0 mV", "SD, for a voltage such as an offset", CHOSEN, 0, 50)
    distribution = _text("lognormal, normal or uniform; if not set, lognormal for cv, normal for sd", _distribution)
    seed = shared(0, "of the draw, apart from that of any simulation", CHOSEN, 0, 2**31, kind="whole")

    def applied(self, circuit: "Circuit") -> "Circuit":
        """Return the circuit with the drawn values in place of this part.

        Parameters
        ----------
        circuit : Circuit
            The circuit that the part is in.

        Returns
        -------
        Circuit
            A circuit with no spread, in which the parameter has a value for each rod.
        """
        if self.parameter is None:
            if self._has_width:
                raise InputError("the spread has no parameter. Name one, as in spread.parameter=cascade.gain.")
            return circuit.with_values({self.slot: "off"})
        mean = circuit[self.parameter]
        self._check_parameter(circuit, mean)
        values = brian2.Quantity(self._drawn(float(mean), circuit.rods), dim=brian2.get_dimensions(mean))
        try:
            return circuit.with_values({self.slot: "off", self.parameter: values})
        except InputError as error:
            if not self._has_width:
                raise
            raise InputError(f"with the values that the spread drew, {error} Or narrow the spread.") from None

    def check(self, circuit: "Circuit") -> None:
        circuit._as_drawn()  # which applies this part, with its checks, and keeps the outcome

    def idle(self, circuit: "Circuit", name: str) -> str:
        if name in ("spread.parameter", "spread.distribution", "spread.seed") and not self._has_width:
            return "spread.cv and spread.sd are 0"
        if name == "spread.cv" and self.parameter and float(circuit[self.parameter]) in (0, np.inf):
            return f"{self.parameter} is 0 or infinite"
        return ""

    @property
    def _has_width(self) -> bool:
        return bool(self.cv or float(self.sd))

    def _drawn(self, mean: float, rods: int) -> np.ndarray:
        """Return each rod's value, in SI."""
        quantiles = _quantiles(self.seed, rods)
        # Either kind of deviate has a mean of 0 and an SD of 1.
        deviates = np.sqrt(12) * (quantiles - 0.5) if self.distribution == "uniform" else ndtri(quantiles)
        if not self.cv:
            return mean + float(self.sd) * deviates
        if self.distribution in ("normal", "uniform"):
            return mean * (1 + self.cv * deviates)
        variance_of_log = np.log1p(self.cv**2)
        return mean * np.exp(np.sqrt(variance_of_log) * deviates - variance_of_log / 2)

    def _check_parameter(self, circuit: "Circuit", mean: Value) -> None:
        """Refuse a parameter that cannot differ between rods, or that has no single value to be the mean."""
        name = self.parameter
        about = next(about for dotted, about, _ in circuit.items() if dotted == name)
        if about.kind != "number" or not about.each_rod:
            raise InputError(f"{name} cannot differ between rods. Spread one that can, such as cascade.gain.")
        if mean is None:
            raise InputError(f"{name} is not set, so its spread has no mean. Give it a value.")
        if np.ndim(mean):
            raise InputError(f"{name} has a value for each rod already. Give it one value, as the mean of its spread.")
        self._check_width(about, is_voltage=brian2.have_same_dimensions(mean, brian2.volt))

    def _check_width(self, about: Parameter, is_voltage: bool) -> None:
        """Refuse a `cv` or an `sd` that does not suit the parameter or the distribution."""
        if self.cv and float(self.sd):
            raise InputError("spread.cv and spread.sd each give the spread. Set one of the two to 0.")
        if float(self.sd) and not is_voltage:
            raise InputError(f"{self.parameter} is no voltage, so it has no spread.sd. Give spread.cv.")
        if float(self.sd) and self.distribution == "lognormal":
            raise InputError("a lognormal spread is given by spread.cv. Give that, or choose normal or uniform.")
        if self.cv and is_voltage and -np.inf < about.low < 0:
            raise InputError(f"{self.parameter} is a level and not a size, so it has no spread.cv. Give spread.sd.")


def _quantiles(seed: int, rods: int) -> np.ndarray:
    """Return a number between 0 and 1 for each rod. They come from raw bits, which every NumPy gives alike."""
    return ((np.random.PCG64(seed).random_raw(rods) >> np.uint64(12)) + 0.5) / 2**52
