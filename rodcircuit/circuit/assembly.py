"""From a circuit's parts to the one model that both engines read."""

from collections import deque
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
_passed: deque[tuple[Any, ...]] = deque(maxlen=32)  # what the check of names and units has read, and found right


@lru_cache(maxsize=32)
def assemble(circuit: "Circuit") -> Model:
    """The model, whose equations may still read names that only a user's Brian2 script has.

    It is not put together again while it is among the latest, or while anything else holds it.
    """
    return _in_use.get(circuit) or _in_use.setdefault(circuit, _put_together(circuit._as_drawn()))


def _put_together(circuit: "Circuit") -> Model:
    draft = Draft(circuit.rods)
    for part in circuit.parts:
        draft.author = part.slot
        part.build(draft, circuit)
    draft.author = OWN
    for each in circuit.equations:
        each.build(draft)
    add_constants(draft, circuit.equations)
    model = draft.finish(circuit.readout, frozenset(part.slot for part in circuit.parts if part.is_built_in()))
    for part in circuit.parts:
        part.adjust(model, circuit)
        model.memo.clear()
    return model


def checked_model(circuit: "Circuit") -> Model:
    """The model, with the names and units of all that a user wrote checked."""
    model = assemble(circuit)
    if check_equations not in model.memo:
        if circuit.equations or not all(part.is_built_in() for part in circuit.parts):
            _check_once(model)
        model.memo[check_equations] = True
    return model


def _check_once(model: Model) -> None:
    """Of a model's numbers, only exponents bear on its units, so circuits that differ in no other share a check."""
    texts = [each.expression for group in model.populations.values() for each in group.equations.values()]
    texts += [each.expression for each in model.on_event]
    exponents = {name for text in texts for _, exponent in powers(text or "0") for name in names(exponent)}
    meanings = [
        {name: each[0] if isinstance(each, tuple) and name not in exponents else each for name, each in known.items()}
        for known in (group.meanings for group in model.populations.values())
    ]
    if (read := (Structure.of(model), meanings)) not in tuple(_passed):
        check_equations(model)
        _passed.append(read)
