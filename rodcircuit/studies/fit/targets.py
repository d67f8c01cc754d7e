"""What a fit aims at, and how far a measured value is from it."""

import math
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...circuit import Circuit
from ...errors import InputError
from ...measuring.measurement import Measurement, checked_measurement
from ...results.catalogue import storable
from ...units import Value, brian2, scalar
from ..readings import Pick, Reading

SMALLEST = 1e-4  # of its target: a result that is compared by ratio counts as no smaller, so that 0 has a residual


@storable
class Target:
    """One result of a measurement, and the value that a fit should give it.

    Targets with the same measurement and variant share one simulation.

    Parameters
    ----------
    measurement : Measurement or function
        What to measure on each circuit: one of the package's measurements, or a function of your own.
    result : str or function, optional
        The name of a column, variable or attribute of what the measurement returns, or a function that gives one
        number from it. By default the measurement must itself return one number.
    value : float or quantity, optional
        The value to aim at: a number in the result's unit, or a Brian2 quantity if the result is one.
    uncertainty : float, quantity or str
        One standard deviation, in the unit of `value`. It must be given. A percentage compares ratios, so "50%"
        allows a factor of 1.5 either way.
    at_least, at_most : float or quantity, optional
        One bound or both, in place of `value`.
    variant : dict or function, optional
        Values by dotted name to change in the fitted circuit before it is measured, or a function that changes it.
    name : str, optional
        What tables call the target. By default it is the result's name, followed by any values of the variant.

    Examples
    --------
    >>> Target(error_rates, "fp_per_s", 0.25, "20%")
    Target(fp_per_s: 0.25 ± 20%)
    """

    def __init__(
        self,
        measurement: Measurement | Callable[..., Any],
        result: Pick = None,
        value: Value = None,
        uncertainty: Value = None,
        *,
        at_least: Value = None,
        at_most: Value = None,
        variant: Mapping[str, Value] | Callable[[Circuit], Circuit] | None = None,
        name: str | None = None,
    ) -> None:
        # A folder knows its fit by the names and the order of these attributes, so they must stay as they are.
        given = [each for each in (value, at_least, at_most) if each is not None]
        self.measurement = checked_measurement(measurement)
        self.reading = Reading(result, *given[:1])
        if not (variant is None or isinstance(variant, Mapping) or callable(variant)):
            raise InputError(f"variant is {variant!r:.60}. Give values by name, as in {{'rods': 1}}, or a function.")
        self.variant = variant
        self.name = str(name or _default_name(self.reading, variant))
        if not given or (value is not None and len(given) > 1):
            raise InputError(f"the target {self.name} needs a value, or else at_least or at_most. Give one of the two.")

        least, most = (at_least, at_most) if value is None else (value, value)
        self.low = -math.inf if least is None else self._number(least)
        self.high = math.inf if most is None else self._number(most)
        if self.low > self.high:
            raise InputError(f"the target {self.name} has at_least above at_most. Swap them.")
        if uncertainty is None:
            raise InputError(
                f"the target {self.name} has no uncertainty. Give a standard deviation, or one like '10%'."
            )
        self.by_ratio = isinstance(uncertainty, str) and uncertainty.strip().endswith("%")
        self.uncertainty = scalar(uncertainty, "", "uncertainty") if self.by_ratio else self._number(uncertainty)
        if self.uncertainty <= 0:
            raise InputError(f"the uncertainty of {self.name} is {uncertainty}. Give one above 0.")
        ends = [end for end in (self.low, self.high) if math.isfinite(end)]
        if self.by_ratio and not ends[0] * ends[-1] > 0:
            raise InputError(f"the target {self.name} reaches 0, which has no percentage. Give a plain uncertainty.")
        self._origin = ends[0]

    def _number(self, given: Any) -> float:
        """Check a value, a bound or an uncertainty as the user gave it, and return it as a plain number."""
        if np.ndim(given) or np.asarray(given).dtype.kind not in "iuf" or not np.isfinite(given):
            raise InputError(
                f"the target {self.name} has {given!r:.40}. Give a number in the result's unit, "
                "or a Brian2 quantity if the result is one."
            )
        if not brian2.have_same_dimensions(given, self.reading.like):
            raise InputError(f"the target {self.name} has both {self.reading.like} and {given}. Give them one unit.")
        return float(given)

    def circuit(self, fitted: Circuit) -> Circuit:
        """Return the circuit that this target is measured on.

        Parameters
        ----------
        fitted : Circuit
            The circuit that the fit is trying.

        Returns
        -------
        Circuit
            That circuit, changed by the `variant` if there is one.
        """
        if self.variant is None:
            return fitted
        return self.variant(fitted) if callable(self.variant) else fitted.with_values(self.variant)

    def score(self, measured: ArrayLike) -> np.ndarray:
        """Return how many uncertainties each measured value lies above the target.

        Parameters
        ----------
        measured : array_like
            Values in the result's unit, or in SI if the result is a Brian2 quantity.

        Returns
        -------
        numpy.ndarray
            The distances from the value, or from the lowest bound that was given. With a percentage for the
            uncertainty, they are on a logarithmic scale.
        """
        if not self.by_ratio:
            return (np.asarray(measured) - self._origin) / self.uncertainty
        ratio = np.asarray(measured) / self._origin
        # Below SMALLEST the logarithm gives way to a gentle line, which still shows the search its way.
        logarithm = np.log(np.maximum(ratio, SMALLEST)) + np.minimum(ratio - SMALLEST, 0)
        return np.sign(self._origin) * logarithm / math.log1p(self.uncertainty)

    @property
    def wanted(self) -> str:
        """The value or the bounds, with the uncertainty, as text."""
        if self.low == self.high:
            aim = f"{self.low:.4g}"
        elif math.isinf(self.low):
            aim = f"at most {self.high:.4g}"
        elif math.isinf(self.high):
            aim = f"at least {self.low:.4g}"
        else:
            aim = f"{self.low:.4g} to {self.high:.4g}"
        if self.by_ratio:
            return f"{aim} {self.unit}".strip() + f" ± {100 * self.uncertainty:.3g}%"
        return f"{aim} ± {self.uncertainty:.3g} {self.unit}".strip()

    @property
    def unit(self) -> str:
        """The SI unit of a target that is a Brian2 quantity. It is empty for a plain number."""
        like = self.reading.like
        return "" if brian2.is_dimensionless(like) else str(brian2.get_unit(like.dim))

    def _stored(self) -> dict[str, Any]:
        """Return the arguments that make this target again, for `result.json`."""
        numbers = {"value": self.low} if self.low == self.high else {"at_least": self.low, "at_most": self.high}
        numbers["uncertainty"] = self.uncertainty
        unit = brian2.Quantity(1.0, dim=brian2.get_dimensions(self.reading.like))
        given = {name: number * unit for name, number in numbers.items() if math.isfinite(number)}
        if self.by_ratio:
            given["uncertainty"] = f"{Decimal(repr(self.uncertainty)).scaleb(2):f}%"  # which is read back exactly
        measured = {"measurement": self.measurement, "result": self.reading.pick, "variant": self.variant}
        return measured | given | {"name": self.name}

    def __repr__(self) -> str:
        return f"Target({self.name}: {self.wanted})"


def _default_name(reading: Reading, variant: object) -> str:
    """Return the result's name, followed by any values that the variant sets."""
    if not (isinstance(variant, Mapping) and variant):
        return reading.name
    values = ", ".join(f"{name}={value}" for name, value in variant.items())
    return f"{reading.name} ({values})"
