"""Where the threshold sits. Van Rossum & Smith (1998) argue that it must follow the vesicles and precede the sum."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..circuit import Circuit
from ..circuit.names import describe
from ..defaults import CAP, DURATION, PHOTONS
from ..errors import InputError, unknown
from ..files import PathLike
from ..measuring import effort_of, settings_of, setup_of
from ..measuring.calls import Call
from ..sweeps import sweep
from ..sweeps.points import Axis
from ..units import Value
from .results import TABLE_FILES, Table, finished

EFFORT = {"duration": DURATION, "photons": PHOTONS, "precision": None, "cap": CAP}
OPTIONS = (*EFFORT, "discriminator", "engine", "dt", "jobs", "client", "progress")


def compare_placements(
    circuit: Circuit, *, pools: Value = (), seed: int | None = None, out: PathLike | None = None, **options: Any
) -> Table:
    """Error rates with no threshold, and with one in the rod terminal, each dendrite, each pool of rods, and the soma.

    `pools` gives the numbers of rods that share one cascade. Each threshold is tuned for the fewest errors and
    then measured on fresh noise. The cascade is linear unless it holds the threshold. The options are those of
    `sweep`, such as `duration`, `photons` and `jobs`. In `out`, each place has the folder of its own sweep.
    """
    call = Call.of(compare_placements, locals())
    setup = setup_of(circuit, options.get("discriminator"), options.get("engine"), options.get("dt"))
    if circuit.counter:
        raise InputError("a counter is itself a threshold in the dendrite. Give a circuit with the cascade.")
    for name in options.keys() - OPTIONS:
        raise unknown("option", name, OPTIONS)
    none = isinstance(pools, list | tuple) and not pools
    sizes = () if none else Axis.of("cascade.pool", pools).labels
    if not all(isinstance(size, int | np.integer) and 1 < size <= circuit.rods for size in sizes):
        raise InputError(f"a pool has from 2 rods to the circuit's {circuit.rods}. Give pools of those sizes.")
    effort = effort_of(**{name: options.get(name, default) for name, default in EFFORT.items()})

    settings = settings_of(setup) | vars(effort) | {"pools": sorted(map(int, sizes))}
    # Only the sweeps need workers.
    with replace(call, where={"out": out}).scheduled("comparison", settings, TABLE_FILES) as session:
        rows = []
        for place, (each, tuned) in _places(circuit, sorted(sizes)).items():
            folder = session.folder and session.folder / place.replace(" ", "-")
            rows.append({"place": place, **_row(each, tuned, seed=session.seed, out=folder, **options)})
        table = Table(pd.DataFrame(rows).set_index("place"))
        table.attrs["criterion"] = "false_rate" if setup.discriminator.miss is None else "miss"
        return finished(table, call, session)


def _places(circuit: Circuit, pools: list[int]) -> dict[str, tuple[Circuit, str | None]]:
    """For each place, the circuit and the parameter that sets its threshold."""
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
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* holds this sweep already")  # as it should, when a comparison resumes
        row = sweep(circuit, tune=tuned, **options).table().iloc[0]
    setting, unit = (row[tuned], describe(tuned, circuit).unit) if tuned else (np.nan, "")
    return {"tuned": tuned or "", "setting": setting, "unit": unit, **row["fp_per_s":]}
