"""Small helpers for writing code as lines of text."""

from collections.abc import Iterable, Iterator
from itertools import repeat

from ....equations.functions import is_noise

Lines = Iterator[str]


def indented(lines: Iterable[str]) -> Lines:
    """Return the lines, one level deeper."""
    return (f"    {line}" for line in lines)


def listed(items: Iterable[str]) -> str:
    """Return the text of a tuple."""
    items = list(items)
    if len(items) == 1:
        return f"({items[0]},)"
    return f"({', '.join(items)})"


def times_power(factor: str, base: str, power: int) -> str:
    """Return the text of a factor times a whole power of `base`, written as a product."""
    return " * ".join([factor, *repeat(base, power)])


def white_noise(read: Iterable[str]) -> dict[str, str]:
    """Return what each xi among these names stands for, given a standard normal number for each step."""
    return {xi: f"({xi} / sqrt(dt))" for xi in read if is_noise(xi)}
