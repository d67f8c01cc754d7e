"""How a reader declares a column that it wants."""

from dataclasses import dataclass
from typing import Literal

NO_NAME = "(?!)"  # a regular expression that nothing matches
ANY_NAME = ""  # and one that everything does, even a column with no name


@dataclass(frozen=True)
class Wanted:
    """A column that a reader wants. Names are regular expressions, which are sought in a column's `plain_name`.

    Attributes
    ----------
    role : str
        What the column holds, as messages call it: "the flashes".
    names : tuple of str
        The names that mean it, from the surest to the loosest. A column is taken by the first that any has.
    never : str
        The names of columns that hold something else, whatever other words they have.
    holds : {"numbers", "labels", "answers"}
        Answers are numbers, or words such as "yes" and "no".
    unit : {"", "s", "Hz"}
        The unit to which the numbers are converted, if the column's name gives another.
    logarithmic : bool
        Whether the column may hold logarithms, which are undone.
    percentage : bool
        Whether the column may hold percentages, which become fractions.
    required : bool
        Whether a table without it is refused.
    by_position : bool
        Whether it can be taken by its position, among columns that a user chooses or that have no names.
    width : int or None
        The number of columns that share the role, or None for any number.
    """

    role: str
    names: tuple[str, ...]
    never: str = NO_NAME
    holds: Literal["numbers", "labels", "answers"] = "numbers"
    unit: Literal["", "s", "Hz"] = ""
    logarithmic: bool = False
    percentage: bool = False
    required: bool = True
    by_position: bool = True
    width: int | None = 1
