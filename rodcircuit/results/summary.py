"""A result whose numbers are estimates, and which prints them as a table."""

import math
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..display import html_table, summary_text, text_table
from .encoding import fields_of
from .estimate import Estimate
from .numbers import Number, Numbers
from .result import Result
from .saving import save_table
from .stored import FILE

TextTable = Sequence[Sequence[str]]  # a header, and the rows below it


class Summary(Result):
    """A dataclass with fields that are Estimates. Its `rows` declare the unit and the meaning of each."""

    def rows(self) -> dict[str, tuple[str, str]]:
        """Return the unit and the meaning of each estimate, by name."""
        raise NotImplementedError

    def heading(self) -> str:
        """Return a line that says what was measured."""
        raise NotImplementedError

    def estimates(self) -> dict[str, Estimate]:
        """Return each result that has an interval, by name."""
        return {name: value for name, value in fields_of(self).items() if isinstance(value, Estimate)}

    def table(self) -> list[tuple[str, ...]]:
        """Return the results as rows of text, below a header. For a data frame, see `to_frame`."""
        estimates = self.estimates()
        lines: list[tuple[str, ...]] = [("", "Estimate", "95% interval", "")]
        for name, (unit, meaning) in self.rows().items():
            if name in estimates:
                value = "-" if math.isnan(estimates[name]) else f"{estimates[name]:.4g} {unit}".strip()
                lines.append((name, value, estimates[name].interval_text, meaning))
        return lines

    def to_dict(self) -> dict[str, Any]:
        """Return the estimates as plain numbers, and their ends under "intervals", as `--json` prints them."""
        estimates = self.estimates()
        intervals = {name: [each.low, each.high] for name, each in estimates.items()}
        return {name: float(each) for name, each in estimates.items()} | {"intervals": intervals}

    def _numbers(self) -> Numbers:
        estimates = self.estimates()
        return {name: Number.of(estimates[name], *about) for name, about in self.rows().items() if name in estimates}

    def _remarks(self) -> list[str]:
        """Return lines to print below the estimates."""
        return []

    def _more_tables(self) -> list[TextTable]:
        """Return further tables to print below the remarks."""
        return []

    def _text(self) -> str:
        tables = [textwrap.indent(text_table(header, rows), "  ") for header, *rows in self._more_tables()]
        return "\n\n".join([summary_text(self.heading(), self.table(), *self._remarks()), *tables])

    def __repr__(self) -> str:
        header, *rows = self.table()
        return f"{self.heading()}\n{text_table(header, rows)}"

    def _repr_html_(self) -> str:
        header, *rows = self.table()
        return html_table(self.heading(), header, rows)


def flash_rows(exact: dict[str, np.ndarray], estimates: dict[str, list[Estimate]]) -> list[dict[str, float]]:
    """Return columns as rows of plain numbers, with the ends of each estimate's interval."""
    columns = [column.tolist() for column in exact.values()]
    rows = [dict(zip(exact, values, strict=True)) for values in zip(*columns, strict=True)]
    for name, column in estimates.items():
        rows = [row | each.named(name) for row, each in zip(rows, column, strict=True)]
    return rows


class FlashSummary(Summary):
    """A summary that also has a row for each flash."""

    FILES = ("summary.csv", "flashes.csv", "flashes.png", FILE)

    def flashes(self) -> list[dict[str, float]]:
        """Return a row for each flash, for `pandas.DataFrame`."""
        raise NotImplementedError

    def _write_file(self, path: Path) -> None:
        if path.name == "summary.csv":
            rows = [
                {"result": name, **each.named("value"), "unit": self.rows()[name][0]}
                for name, each in self.estimates().items()
            ]
            save_table(pd.DataFrame(rows), path)
        elif path.name == "flashes.csv":
            save_table(pd.DataFrame(self.flashes()), path)
        else:
            super()._write_file(path)
