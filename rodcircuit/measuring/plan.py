"""What each of the package's measurements defines, so that it can be called alone or be studied over many circuits."""

import inspect
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, ClassVar, Generic

from ..errors import EstimateWarning
from ..results.catalogue import everything, storable
from ..scheduler import Procedure, Session
from .calls import AResult, Call
from .outcome import Outcome
from .setup import Setup

Seed = tuple[int, ...]  # words, from which each job's noise follows

_NOTES_ARE_WARNINGS = ContextVar("whether a result's notes are given as warnings", default=True)


class Plan(ABC, Generic[AResult]):
    """A measurement of one circuit, checked and ready to run.

    A subclass names its public function, as in `class SeeingPlan(Plan[Seeing], function=seeing)`. Its constructor
    takes that function's arguments, but for the seed and where to run, and sets `setup` and `work`.
    """

    setup: Setup
    work: float  # about the rod-seconds that it takes, for the progress bar

    function: ClassVar[Callable[..., Any]]
    result: type[AResult]
    what: ClassVar[str]  # its name in messages
    warns_of_notes: ClassVar[bool] = False  # if not, the result shows its notes wherever it is printed

    _kinds: ClassVar[list[type["Plan[Any]"]]] = []

    def __init_subclass__(cls, function: Callable[..., Any]) -> None:
        super().__init_subclass__()
        cls.function = storable(function)
        Plan._kinds.append(cls)

    @property
    @abstractmethod
    def settings(self) -> dict[str, Any]:
        """All that decides the numbers but for the seed, as plain data."""

    @abstractmethod
    def procedure(self, seed: Seed) -> Procedure[AResult]:
        """Ask for the jobs, and make the result from them."""

    def run(self, session: Session) -> AResult:
        """Run the procedure alone in a session, and return its result."""
        (result,) = session.run([self.procedure((session.seed,))], [self.work], self.what)
        return result

    def outcome(self, seed: Seed) -> Procedure[Outcome]:
        """Measure, and return what a study reads of the result."""
        result = yield from self.procedure(seed)
        return Outcome.of(result, warned=self.warns_of_notes)

    @classmethod
    def called(cls, given: Mapping[str, Any]) -> AResult:
        """Carry out a call of the public function, given its `locals()`."""
        call = Call.of(cls.function, given)
        plan = cls(call.circuit, **call.arguments)  # type: ignore[call-arg]
        result = call.run(plan.what, plan.settings, plan.result, plan.run)
        if cls.warns_of_notes and _NOTES_ARE_WARNINGS.get():
            for note in result.notes:
                warnings.warn(note, EstimateWarning, stacklevel=3)
        return result

    @staticmethod
    def kind_of(function: Callable[..., Any]) -> "type[Plan[Any]] | None":
        """Return the plan of one of the package's measurements, or None for any other function."""
        return next((kind for kind in Plan._kinds if kind.function is function), None)


def measurements() -> dict[str, Callable[..., Any]]:
    """Return the function of each of the package's measurements, by name."""
    functions = {name: thing for name, thing in sorted(everything().items()) if inspect.isfunction(thing)}
    return {name: function for name, function in functions.items() if Plan.kind_of(function)}


@contextmanager
def without_warnings_of_notes() -> Iterator[None]:
    """Keep the notes of results from becoming warnings, as a search must that tries many poor circuits."""
    token = _NOTES_ARE_WARNINGS.set(False)
    try:
        yield
    finally:
        _NOTES_ARE_WARNINGS.reset(token)
