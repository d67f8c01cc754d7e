"""Where a paper's script puts its figures, its tables and its scores."""

import csv
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from math import nan
from pathlib import Path
from typing import Literal, SupportsFloat

import matplotlib.pyplot as plt
from matplotlib.figure import Figure

from rodcircuit.drawing.style import GREY, save

from .scores import UNSCORED, Band, Kind, Score, judged, printed


@dataclass
class Report:
    """A report collects the output of one paper's script, in files named `<paper>-<name>`."""

    paper: str
    out: Path
    quick: bool
    scores: list[Score] = field(default_factory=list)
    measurements: list[Score] = field(default_factory=list)

    def figure(self, name: str, figure: Figure, *, stand_in: str = "") -> None:
        """Save a figure such as "fig03". `stand_in` says which of the paper's data a simulation replaces."""
        if stand_in:
            figure.supxlabel(f"Simulated data: {stand_in}", color=GREY, fontsize=8)
        save(figure, self.out / f"{self.paper}-{name}.png")
        plt.close(figure)

    def table(self, name: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        """Save a table such as "table1"."""
        with (self.out / f"{self.paper}-{name}.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([header, *rows])

    def score(
        self,
        where: str,
        quantity: str,
        stated: str,
        ours: SupportsFloat,
        interval: Band | None = None,
        *,
        kind: Kind = "prediction",
        about: bool = False,
        cause: str = "",
        redone: SupportsFloat = nan,
    ) -> None:
        """Compare our value with the paper's, which is given as printed so that its digits count.

        `about` is for where the paper says so. A `cause` is a guess, unless `redone` gives the paper's value.
        """
        names = (self.paper, where, quantity)
        self.scores.append(judged(names, kind, stated, printed(stated, about), ours, interval, cause, redone))

    def statement(
        self,
        where: str,
        quantity: str,
        words: str,
        band: Band,
        ours: SupportsFloat,
        interval: Band | None = None,
        cause: str = "",
    ) -> None:
        """Test what the paper says in words, or as a bound. `band` is our reading of it, in the quantity."""
        self.scores.append(judged((self.paper, where, quantity), "statement", words, band, ours, interval, cause))

    def context(self, where: str, quantity: str, stated: str, ours: float, interval: Band | None, why: str) -> None:
        """Set our value beside the paper's with no verdict. `why` says why a verdict would not be fair."""
        low, high = interval or (ours, ours)
        row = Score(self.paper, where, quantity, "context", stated, nan, nan, ours, low, high, UNSCORED, why, "", nan)
        self.scores.append(row)

    def measurement(
        self,
        source: str,
        read_in: Literal["text", "caption", "abstract", "quoted", "data"],
        quantity: str,
        stated: str,
        band: Band,
        ours: float,
        interval: Band | None = None,
        *,
        kind: Kind,
        cause: str = "",
    ) -> None:
        """Compare a circuit with an experiment, in the second table. Name the circuit in `quantity`."""
        self.measurements.append(judged((source, read_in, quantity), kind, stated, band, ours, interval, cause))
