"""Where the threshold sits. Van Rossum & Smith (1998) argue that it must follow the vesicles and precede the sum."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...circuit import Circuit
from ...circuit.names import describe
from ...defaults import CAP, DURATION, PHOTONS
from ...errors import InputError, unknown
from ...files import PathLike
from ...measuring import effort_of, settings_of, setup_of
from ...measuring.calls import Call
from ...results import Numbers
from ...results.catalogue import storable
from ...results.frames import FrameResult
from ...scheduler import Session
from ...studies.grid import Axis
from ...studies.sweep import sweep
from ...units import Value

EFFORT = {"duration": DURATION, "photons": PHOTONS, "precision": None, "cap": CAP}
OPTIONS = (*EFFORT, "discriminator", "engine", "dt", "jobs", "client", "progress")


class Placements(FrameResult):
    """A row for each place of the threshold, with its tuned `setting` and the columns of a sweep."""

    _CASES = "place"

    def _numbers(self) -> Numbers:
        numbers = super()._numbers()
        missed = self[["fn_low", "fn_high"]].to_numpy().T
        return numbers | {"fn_fraction": numbers["fn_fraction"]._replace(low=missed[0], high=missed[1], stem="fn")}

    def _draw(self, ax: Any, **look: Any) -> Any:
        from .plots import plot_placements  # late, since Matplotlib is slow to load

        return plot_placements(self, ax, **look)


@storable
def compare_placements(
    circuit: Circuit, *, pools: Value = (), seed: int | None = None, out: PathLike | None = None, **options: Any
) -> Placements:
    """Measure error rates with no threshold, and with one in the rod terminal, each dendrite, each pool and the soma.

    Each threshold is tuned for the fewest errors and then measured on fresh noise. The cascade is linear unless it
    holds the threshold.

    Parameters
    ----------
    circuit : Circuit
    pools : int or list of int, optional
        Numbers of rods that share one cascade.
    seed : int, optional
        By default it is the folder's, or else a fresh one.
    out : path, optional
        A folder for the result, in which each place has the folder of its own sweep.
    **options
        Those of `sweep`, such as `duration`, `photons` and `jobs`.

    Returns
    -------
    pandas.DataFrame
        A row for each place. It is also a `Result`.
    """
    call = Call.of(compare_placements, locals())
    setup = setup_of(circuit, options.get("discriminator"), options.get("engine"), options.get("dt"))
    if circuit.counter:
        raise InputError("a counter is itself a threshold in the dendrite. Give a circuit with the cascade.")
    if strange := sorted(options.keys() - OPTIONS):
        raise unknown("option", strange[0], OPTIONS)
    sizes = _pool_sizes(pools, circuit.rods)
    effort = effort_of(**{name: options.get(name, default) for name, default in EFFORT.items()})

    def compare(session: Session) -> Placements:
        rows = []
        for place, (each, tuned) in _places(circuit, sizes).items():
            folder = session.folder and session.folder / place.replace(" ", "-")
            rows.append({"place": place, **_row(each, tuned, seed=session.seed, out=folder, **options)})
        table = Placements(pd.DataFrame(rows).set_index("place"))
        table.attrs = {"criterion": "false_rate" if setup.discriminator.miss is None else "miss", "seed": session.seed}
        return table

    settings = settings_of(setup) | vars(effort) | {"pools": sizes}
    return replace(call, where={"out": out}).run(
        "comparison", settings, Placements, compare
    )  # only sweeps need workers


def _pool_sizes(pools: Value, rods: int) -> list[int]:
    if isinstance(pools, list | tuple) and not pools:
        return []
    sizes = Axis.of("cascade.pool", pools).labels
    if not all(isinstance(size, int | np.integer) and 1 < size <= rods for size in sizes):
        raise InputError(f"a pool has from 2 rods to the circuit's {rods}. Give pools of those sizes.")
    return sorted(map(int, sizes))


def _places(circuit: Circuit, pools: list[int]) -> dict[str, tuple[Circuit, str | None]]:
    """Return, for each place, the circuit and the parameter that sets its threshold."""
    plain = circuit.with_values({"terminal": "off", "soma": "off", "cascade.pool": 1})
    linear, cascade = (plain.with_values({"synapse": synapse}) for synapse in ("linear", "threshold"))
    return {
        "none": (linear, None),
        "terminal": (linear, "terminal.threshold"),
        "dendrite": (cascade, "cascade.k1"),
        **{f"pool of {k}": (cascade.with_values({"cascade.pool": k}), "cascade.k1") for k in pools},
        "soma": (linear, "soma.threshold"),
    }


def _row(circuit: Circuit, tuned: str | None, **options: Any) -> dict[str, Any]:
    row = sweep(circuit, tune=tuned, **options).table().iloc[0]
    if tuned is None:
        return {"tuned": "", "setting": np.nan, "unit": "", **row["fp_per_s":]}
    return {"tuned": tuned, "setting": row[tuned], "unit": describe(tuned, circuit).unit, **row["fp_per_s":]}
