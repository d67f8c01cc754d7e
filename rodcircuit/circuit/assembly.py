"""From a circuit's parts to the one model that both engines read."""

from functools import lru_cache
from typing import TYPE_CHECKING

from ..model import Draft, Model
from ..model.checking import check_equations
from ..model.description import OWN
from .own import add_constants

if TYPE_CHECKING:
    from .circuit import Circuit


@lru_cache(maxsize=32)
def assemble(circuit: "Circuit") -> Model:
    """The model, whose equations may still read names that only a user's Brian2 script has."""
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
    return model


def checked_model(circuit: "Circuit") -> Model:
    """The model, with the names and units of all that a user wrote checked."""
    model = assemble(circuit)
    if check_equations not in model.memo:
        if circuit.equations or not all(part.is_built_in() for part in circuit.parts):
            check_equations(model)
        model.memo[check_equations] = True
    return model
