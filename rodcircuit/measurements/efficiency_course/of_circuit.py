"""Measuring a dendrite's efficiency in each period of darkness."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...circuit import Circuit
from ...detection.tally import share_interval
from ...engines import response_time
from ...errors import InputError
from ...files import PathLike
from ...measuring import Plan, Seed, settings_of, setup_of
from ...results import Number, Numbers
from ...results.frames import FrameResult
from ...scheduler import Procedure
from ...units import Value, scalar, whole
from .openings import Openings


class EfficiencyCourse(FrameResult):
    """A row for each period of darkness."""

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

    def _draw(self, ax: Any, **look: Any) -> Any:
        from .plots import plot_course  # late, since Matplotlib is slow to load

        return plot_course(self, ax, **look)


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
    client: Any = None,
    out: PathLike | None = None,
    progress: bool = True,
) -> EfficiencyCourse:
    """Measure the share of thermal isomerizations that open their dendrite, in each period of darkness.

    Thermal events are the probe because test flashes would themselves drive the feedback.

    Parameters
    ----------
    circuit : Circuit
    duration : time
        Darkness to follow.
    period : time, default "300 s"
        The time that each row covers.
    cells : int, default 16
        Independent cells whose dendrites are pooled. It is rounded up to the engine's width.
    engine : {"compiled", "brian2"}, optional
        By default it is the compiled one, if that can run the circuit.
    dt : time, optional
        The engine's longest step.
    seed : int, optional
        By default it is the folder's, or else a fresh one.
    jobs, client, out, progress : optional
        Where to run and where to save, as for `sweep`.

    Returns
    -------
    pandas.DataFrame
        A row has `time_s`, the middle of its period; `efficiency`, with its 95% interval `low` and `high`; and
        `open_share`, the share of time for which a dendrite conducts. If that is not small, many of the openings are
        there by chance. It is also a `Result`.
    """
    return CoursePlan.called(locals())


class CoursePlan(Plan[EfficiencyCourse], function=efficiency_course):
    """One job, which follows every cell through all periods."""

    what = "course"
    result = EfficiencyCourse

    def __init__(
        self, circuit: Circuit, duration: Value, period: Value, cells: int, engine: str | None, dt: Value
    ) -> None:
        self.setup = setup_of(circuit, None, engine, dt)
        if not circuit.each("rod.thermal_rate").any():
            raise InputError("the circuit has no thermal isomerizations to measure by. Set rod.thermal_rate.")
        each = scalar(period, "s", "period", 20 * response_time(circuit), 1e6)
        periods = round(scalar(duration, "s", "duration", each, 1e6) / each)
        self.job = Openings(self.setup, period=each, periods=periods, cells=whole(cells, "cells", 1, 100_000))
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
    if not events:
        return np.nan, np.nan, np.nan
    return passed / events, *share_interval(passed / events, events)
