"""Which name each part's variables and constants get, so that no two meet and a user's names stay theirs."""

import copy
from collections.abc import Iterable
from typing import NamedTuple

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
    """Return a name with its author's in front, for use where the plain name is taken or does not suit Brian2."""
    return f"{author}_{name}0" if name.endswith(_OF_SYNAPSES) else f"{author}_{name}"


class Definition(NamedTuple):
    """A name that an author gives to a variable, a constant, a link or a table of a population."""

    author: str
    population: str
    name: str
    is_interface: bool = False  # it is a stage's output or receiver, which other stages know by this name


class Names:
    """The name that each definition gets in its population.

    Reserved names and those of stages' interfaces come first, and then a user's. Any other is changed if it is taken.
    """

    def __init__(self, definitions: Iterable[Definition]) -> None:
        self._given: dict[tuple[str, str, str], str] = {}  # by author, population and the author's name for it
        self._shared: dict[tuple[str, str], str] = {}  # what a name means to a part that does not define it
        self._taken: set[tuple[str, str]] = set()
        fixed = []
        own = []
        others = []
        for author, where, name, is_interface in definitions:
            if is_interface or (author, name) in _OWNERS:
                fixed.append((author, where, name))
            elif author == OWN:
                own.append((author, where, name))
            else:
                others.append((author, where, name))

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
            is_free = (where, name) not in self._taken and _suits_brian2(name)
            given = name if is_free else self.unused(where, _qualified(author, name))
            self._take(author, where, name, given)
        for author, where, name in fixed + others + own:
            self._shared.setdefault((where, name), self._given[author, where, name])

    def copy(self) -> "Names":
        """Return a copy in which more names can be taken without changing this one."""
        other = copy.copy(self)
        other._taken = set(self._taken)
        return other

    def _take(self, author: str, where: str, name: str, given: str) -> None:
        self._given[author, where, name] = given
        self._taken.add((where, given))

    def unused(self, where: str, name: str) -> str:
        """Take this name in a population, with zeros after it if it is taken already, and return it."""
        while (where, name) in self._taken:
            name += "0"
        self._taken.add((where, name))
        return name

    def of(self, author: str, where: str, name: str) -> str:
        """Return the population's name for what an author calls `name`."""
        return self._given.get((author, where, name)) or self._shared.get((where, name), name)

    def within(self, author: str, where: str, expression: str) -> str:
        """Return an author's expression, written in the population's names."""
        return substitute(expression, {name: self.of(author, where, name) for name in names(expression)})
