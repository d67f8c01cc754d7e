"""Which name each part's variables and constants get, so that no two meet and a user's names stay theirs."""

import copy
from collections.abc import Iterable

from ..equations.expressions import names, substitute
from ..equations.functions import FUNCTIONS, NAMED, SPECIAL
from ..errors import InputError
from .description import EVENT_NAMES, OWN

# The names that a user's equations can read, or that the engines rely on, and the parts that own them. This list
# never grows: any other name of a part gives way to a user's.
_RESERVED = {
    "rod": "tau1 tau2 tau3 tau4 noise_current photon_current g_rod C_rod",
    "horizontal": "I_horizontal",
    "release": "v_rod filter1_tau efold dark_rate dark_hazard hazard rate speed wait released",
    "cascade": "filter2_tau filter3_tau glutamate glutamate1 k1 k2 gain pooled g g_max",
    "bipolar": "v Rm leak_reversal synapse_reversal output",
    "counter": "count count_threshold",
    "feedback": "coupling",
}
_OWNERS = {(author, name) for author, listed in _RESERVED.items() for name in listed.split()}
_OF_SYNAPSES = ("_pre", "_post")


def _suits_brian2(name: str) -> bool:
    """Return whether a Brian2 group can have a variable of this name. Constants are variables there."""
    return not (name in NAMED or name in SPECIAL or name in FUNCTIONS or name.endswith(_OF_SYNAPSES))


def _qualified(author: str, name: str) -> str:
    return f"{author}_{name}0" if name.endswith(_OF_SYNAPSES) else f"{author}_{name}"


class Names:
    """From definitions, each an author, a population, a name, and whether it is what a stage hands on."""

    def __init__(self, definitions: Iterable[tuple[str, str, str, bool]]) -> None:
        self._given: dict[tuple[str, str, str], str] = {}
        self._shared: dict[tuple[str, str], str] = {}  # what a name means to a part that does not define it
        self._taken: set[tuple[str, str]] = set()
        fixed, own, others = (list[tuple[str, str, str]]() for _ in range(3))
        for author, where, name, handed_on in definitions:
            group = fixed if handed_on or (author, name) in _OWNERS else own if author == OWN else others
            group.append((author, where, name))

        for author, where, name in fixed + own:
            if (where, name) in self._taken or (where == "terminals" and name in EVENT_NAMES and author == OWN):
                raise InputError(f"the circuit has a variable {name} already. Give yours another name.")
            self._take(author, where, name, name)
        for author, where, name in own:
            if not _suits_brian2(name):
                self._take(author, where, name, self.unused(where, _qualified(author, name)))
        for author, where, name in others:
            if (author, where, name) in self._given:
                raise InputError(f"{author} defines {name} twice. Give one of the two another name.")
            free = (where, name) not in self._taken and _suits_brian2(name)
            self._take(author, where, name, name if free else self.unused(where, _qualified(author, name)))
        for author, where, name in fixed + others + own:
            self._shared.setdefault((where, name), self._given[author, where, name])

    def copy(self) -> "Names":
        """One in which more names can be taken."""
        other = copy.copy(self)
        other._taken = set(self._taken)
        return other

    def _take(self, author: str, where: str, name: str, given: str) -> None:
        self._given[author, where, name] = given
        self._taken.add((where, given))

    def unused(self, where: str, name: str) -> str:
        """This name or one like it, which is then taken."""
        while (where, name) in self._taken:
            name += "0"
        self._taken.add((where, name))
        return name

    def of(self, author: str, where: str, name: str) -> str:
        """What a name means to an author."""
        return self._given.get((author, where, name)) or self._shared.get((where, name), name)

    def within(self, author: str, where: str, expression: str) -> str:
        """An author's expression, in the population's names."""
        return substitute(expression, {name: self.of(author, where, name) for name in names(expression)})
