"""The last step of a protocol on a circuit: its files, and its warnings."""

import warnings
from typing import TypeVar

import pandas as pd

from ..errors import EstimateWarning
from ..measuring.calls import Call
from ..measuring.saving import save_figure, save_table
from ..scheduler import Session
from ..scheduler.workers import within_a_chunk
from .family.result import FlashFamily
from .sight.result import Seeing

FILES = ("summary.csv", "flashes.csv", "flashes.png")

Result = TypeVar("Result", FlashFamily, Seeing)


def finished(result: Result, call: Call, session: Session) -> Result:
    """Write the result to the session's folder, and warn of its notes unless it is one step of a fit."""
    call.keep(result, session)
    if session.folder:
        summary, flashes, figure = (session.folder / name for name in FILES)
        rows = [
            {"result": name, **each.named("value"), "unit": result.rows()[name][0]}
            for name, each in result.estimates().items()
        ]
        save_table(pd.DataFrame(rows), summary)
        save_table(pd.DataFrame(result.flashes()), flashes)
        save_figure(result.plot, figure)
    for note in () if within_a_chunk() else result.notes:
        warnings.warn(note, EstimateWarning, stacklevel=3)
    return result
