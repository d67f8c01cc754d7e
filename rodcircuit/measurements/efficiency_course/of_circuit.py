"""Measuring a dendrite's efficiency in each period of darkness."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ...circuit import Circuit
from ...detection.tally import fraction_interval
from ...engines import response_time
from ...errors import InputError
from ...files import PathLike
from ...measuring import Plan, Seed, settings_of, setup_of
from ...results import Number, Numbers
from ...results.frames import FrameResult
from ...scheduler import Procedure
from ...shared_arguments import Cluster, with_shared_arguments
from ...units import Value, scalar, whole
from .openings import Openings

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class EfficiencyCourse(FrameResult):
    """A data frame of a dendrite's efficiency, with a row for each period of darkness. These are its columns.

    Attributes
    ----------
    time_s : float
        The middle of the period, in seconds.
    efficiency, low, high : float
        The fraction of thermal isomerizations that open their dendrite, and its 95% interval.
    open_share : float
        The fraction of time for which a dendrite conducts.
    """

    _CASES = "time_s"

    def _numbers(self) -> Numbers:
        along = ("time_s",) if len(self) > 1 else ()
        column = {name: self[name].to_numpy().squeeze() for name in self}
        passed = "fraction of thermal events that open their dendrite"
        return {
            "time_s": Number(column["time_s"], "s", "the middle of the period", along=along),
            "efficiency": Number(column["efficiency"], "", passed, column["low"], column["high"], along),
            "open_share": Number(column["open_share"], "", "fraction of time that a dendrite conducts", along=along),
        }

    def _draw(self, ax: "Axes | None", **look: Any) -> "Axes":
        from .plots import plot_course  # late, since Matplotlib is slow to load

        return plot_course(self, ax, **look)


@with_shared_arguments
def efficiency_course(
    circuit: Circuit,
    duration: Value,
    *,
    period: Value = "300 s",
    cells: int = 16,
    engine: str | None = None,
    dt: Value = None,
    seed: int | None = None,
    jobs: int | None = None,
    client: Cluster = None,
    out: PathLike | None = None,
    progress: bool = True,
) -> EfficiencyCourse:
    """Measure the fraction of thermal isomerizations that open their dendrite, in each period of darkness.

    Thermal events are the probe because test flashes would themselves drive the feedback.

    Parameters
    ----------
    circuit : Circuit
        It needs thermal isomerizations, and one dendrite per rod.
    duration : time
        How long to follow the circuit in darkness. It is rounded to whole periods.
    period : time, default "300 s"
        The time that each row covers.
    cells : int, default 16
        Independent cells whose dendrites are pooled. It is rounded up to the engine's width.

    Returns
    -------
    pandas.DataFrame
        A row has `time_s`, the middle of its period; `efficiency`, with its 95% interval `low` and `high`; and
        `open_share`, the fraction of time for which a dendrite conducts. If that is not small, many of the openings are
        there by chance. It is also a `Result`.

    Examples
    --------
    >>> circuit = Circuit(rods=2).with_values({"rod.thermal_rate": "0.05 Hz"})
    >>> efficiency_course(circuit, "60 s", period="20 s", seed=1)["time_s"].tolist()
    [10.0, 30.0, 50.0]
    """
    return CoursePlan.called(locals())


class CoursePlan(Plan[EfficiencyCourse], function=efficiency_course):
    """The plan of `efficiency_course`: one job, which follows every cell through all periods."""

    what = "course"
    result = EfficiencyCourse

    def __init__(
        self, circuit: Circuit, duration: Value, period: Value, cells: int, engine: str | None, dt: Value
    ) -> None:
        self.setup = setup_of(circuit, None, engine, dt)
        if not circuit.each("rod.thermal_rate").any():
            raise InputError("the circuit has no thermal isomerizations to measure by. Set rod.thermal_rate.")
        period_s = scalar(period, "s", "period", 20 * response_time(circuit), 1e6)
        periods = round(scalar(duration, "s", "duration", period_s, 1e6) / period_s)
        self.job = Openings(self.setup, period=period_s, periods=periods, cells=whole(cells, "cells", 1, 100_000))
        self.work = self.job.work

    @property
    def settings(self) -> dict[str, Any]:
        job = self.job
        return settings_of(self.setup) | {"period": job.period, "periods": job.periods, "cells": job.cells}

    def procedure(self, seed: Seed) -> Procedure[EfficiencyCourse]:
        job = replace(self.job, setup=self.setup.seeded(*seed))
        (sums,) = yield [job]
        rows = map(_efficiency, sums["passed"], sums["events"])
        table = EfficiencyCourse(list(rows), columns=["efficiency", "low", "high"])
        table.insert(0, "time_s", (np.arange(job.periods) + 0.5) * job.period)
        table["open_share"] = sums["open_share"] / len(job.chunks)
        table.attrs["seed"] = seed[0]
        return table


def _efficiency(passed: float, events: float) -> tuple[float, float, float]:
    """Return the fraction of events that passed and the ends of its 95% interval, or NaN if there was no event."""
    if not events:
        return np.nan, np.nan, np.nan
    return passed / events, *fraction_interval(passed / events, events)
