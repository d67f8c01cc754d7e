"""A result that prints as tables and notes."""

from collections.abc import Sequence
from html import escape

from ..display import html_table, text_table
from .result import Result

Rows = tuple[Sequence[str], list[list[str]]]  # a header, and the rows under it


class Report(Result):
    """A study's result, which prints as its `_tables`, its notes and its `_caption`."""

    def _tables(self) -> list[Rows]:
        """Return the tables to print, the main one first."""
        raise NotImplementedError

    def _caption(self) -> str:
        """Return a line that says what was measured, and with which seed."""
        raise NotImplementedError

    def _text(self) -> str:
        tables = [text_table(header, rows) for header, rows in self._tables()]
        return "\n\n".join([*tables, "\n".join([*self.notes, self._caption()])])

    def __repr__(self) -> str:
        return self._text()

    def _repr_html_(self) -> str:
        first, *others = self._tables()
        tables = [html_table(self._caption(), *first), *(html_table("", *each) for each in others)]
        return "".join([*tables, *(f"<p>{escape(note)}</p>" for note in self.notes)])
