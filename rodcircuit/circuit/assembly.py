"""From a circuit's parts to the one model that both engines read."""

from collections import deque
from collections.abc import Mapping
from functools import lru_cache
from typing import TYPE_CHECKING, Any
from weakref import WeakValueDictionary

from ..equations.expressions import names, powers
from ..model import Draft, Model
from ..model.checking import check_equations
from ..model.description import OWN
from ..model.structure import Structure
from .own import add_constants

if TYPE_CHECKING:
    from .circuit import Circuit


_in_use: WeakValueDictionary["Circuit", Model] = WeakValueDictionary()
_passed_checks: deque[tuple[Any, ...]] = deque(maxlen=32)  # what the check of names and units has found right


@lru_cache(maxsize=32)
def assemble(circuit: "Circuit") -> Model:
    """Return the circuit's model, whose equations may still read names that only a user's Brian2 script has.

    It is not put together again while it is among the latest, or while anything else holds it.
    """
    return _in_use.get(circuit) or _in_use.setdefault(circuit, _put_together(circuit._as_drawn()))


def _put_together(circuit: "Circuit") -> Model:
    """Let each part and each of a user's equations add to a draft, and return the finished model."""
    draft = Draft(circuit.rods)
    for part in circuit.parts:
        draft.author = part.slot
        part.build(draft, circuit)
    draft.author = OWN
    for each in circuit.equations:
        each.build(draft)
    add_constants(draft, circuit.equations)
    built_in = frozenset(part.slot for part in circuit.parts if part.is_built_in())
    model = draft.finish(circuit.readout, built_in)
    for part in circuit.parts:
        part.adjust(model, circuit)
        model.memo.clear()  # what was worked out before the adjustment no longer holds
    return model


def checked_model(circuit: "Circuit") -> Model:
    """Return the circuit's model, with the names and units of all that a user wrote checked."""
    model = assemble(circuit)
    if check_equations not in model.memo:
        if circuit.equations or not all(part.is_built_in() for part in circuit.parts):
            _check_once(model)
        model.memo[check_equations] = True
    return model


def _check_once(model: Model) -> None:
    """Check a model's names and units, unless one that differs only in its numbers has passed lately.

    Exponents are the exception, since their values bear on the units.
    """
    exponents = {name for text in expressions_in(model) for _, power in powers(text or "0") for name in names(power)}
    meanings = [_without_numbers(population.meanings, exponents) for population in model.populations.values()]
    key = (Structure.of(model), meanings)
    if key not in tuple(_passed_checks):  # a copy, since another thread may add to it
        check_equations(model)
        _passed_checks.append(key)


def _without_numbers(meanings: Mapping[str, Any], kept: set[str]) -> dict[str, Any]:
    """Return what each name means, with only the unit of each constant that is not among `kept`."""
    reduced = dict(meanings)
    for name, meaning in meanings.items():
        if isinstance(meaning, tuple) and name not in kept:
            unit, *_ = meaning
            reduced[name] = unit
    return reduced


def expressions_in(model: Model) -> list[str]:
    """Return the right side of each of a model's equations, and of each statement at a release event."""
    equations = [each for population in model.populations.values() for each in population.equations.values()]
    return [each.expression for each in equations] + [each.expression for each in model.on_event]
