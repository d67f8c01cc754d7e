"""Any function of a circuit, with its other arguments, as the thing that a study measures."""

import inspect
from collections.abc import Callable
from typing import Any

from ..circuit import Circuit
from ..defaults import MEASUREMENT
from ..errors import InputError, unknown
from ..results import catalogue
from ..results.catalogue import is_storable, storable
from ..results.stored import WHERE
from .plan import Plan, measurements

RESERVED = ("seed", *WHERE)


@storable
class Measurement:
    """A call that waits for its circuit: `function(circuit, *arguments, **options, seed=...)`.

    Parameters
    ----------
    function : callable
        One of the package's, such as `error_rates`, `flashes` or `simulate`, or your own. It gets a `seed` if it
        takes one.
    *arguments
        The positional arguments that it takes after the circuit.
    **options
        Its keywords. The seed and where to run are left to `sweep`, `fit` or `sensitivity`.

    Examples
    --------
    >>> from rodcircuit import flashes
    >>> Measurement(flashes, trials=64)
    Measurement(flashes)
    """

    def __init__(self, function: Callable[..., Any], /, *arguments: object, **options: Any) -> None:
        if not callable(function):
            raise InputError(f"a Measurement takes a function, not {function!r:.60}. Write Measurement(error_rates).")
        if reserved := sorted(options.keys() & RESERVED):
            raise InputError(f"a Measurement takes no {reserved[0]}. Give that to sweep, fit or sensitivity.")
        # A released checkpoint knows its fit by these four attributes, so add no other.
        self.function = function
        self.arguments = arguments
        self.options = options
        signature = inspect.signature(function)
        self._seeded = any(
            each.name == "seed" or each.kind is each.VAR_KEYWORD for each in signature.parameters.values()
        )
        try:
            signature.bind(Circuit, *arguments, **options, **self._seed_keyword(0))
        except TypeError as error:
            raise InputError(f"{self!r}: {error}. Give the function's arguments that follow the circuit.") from None

    @property
    def name(self) -> str:
        """The function's name."""
        return str(getattr(self.function, "__name__", "function"))

    def __call__(self, circuit: Circuit, seed: int | None = None) -> Any:
        """Measure one circuit."""
        return self.function(circuit, *self.arguments, **self.options, **self._seed_keyword(seed))

    def _seed_keyword(self, seed: int | None) -> dict[str, int | None]:
        """Return the seed as a keyword for the function, or no keyword if it takes none."""
        return {"seed": seed} if self._seeded else {}

    def _with_options(self, **options: Any) -> "Measurement":
        return Measurement(self.function, *self.arguments, **self.options | options)

    def _by_name(self) -> dict[str, Any]:
        """Return all arguments by name, defaults included, but for the circuit, the seed and where to run."""
        bound = inspect.signature(self.function).bind(Circuit, *self.arguments, **self.options)
        bound.apply_defaults()
        _circuit, *others = bound.arguments.items()
        return {name: value for name, value in others if name not in RESERVED}

    def _stored(self) -> dict[str, Any]:
        if not is_storable(self.function):  # the arguments of a user's function are of no use without it
            return {"function": self.function, "arguments": [], "options": {}}
        return {"function": self.function, "arguments": list(self.arguments), "options": self.options}

    @classmethod
    def _restored(cls, function: Callable[..., Any], arguments: list[Any], options: dict[str, Any]) -> "Measurement":
        return cls(function, *arguments, **options)

    def __repr__(self) -> str:
        return f"Measurement({self.name})"


def checked_measurement(given: Measurement | Callable[..., Any] | str | None) -> Measurement:
    """Return a Measurement, from one, from a function that needs only the circuit, or from the name of ours."""
    if isinstance(given, Measurement):
        return given
    if given is None or isinstance(given, str):
        return Measurement(measurement_named(MEASUREMENT if given is None else given))
    return Measurement(given)


def measurement_named(name: str) -> Callable[..., Any]:
    """Return one of the package's measurements."""
    function = catalogue.named(name)
    if Plan.kind_of(function) is None:
        raise unknown("measurement", name, measurements())
    return function
