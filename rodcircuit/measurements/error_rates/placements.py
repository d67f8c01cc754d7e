"""Where the threshold sits. Van Rossum & Smith (1998) argue that it must follow the vesicles and precede the sum."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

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
from ...shared_arguments import with_shared_arguments
from ...studies.grid import Axis
from ...studies.sweep import sweep
from ...units import Value

if TYPE_CHECKING:
    from matplotlib.axes import Axes

EFFORT = {"duration": DURATION, "photons": PHOTONS, "precision": None, "cap": CAP}
OPTIONS = (*EFFORT, "discriminator", "engine", "dt", "jobs", "client", "progress")


class Placements(FrameResult):
    """A data frame of error rates, with a row for each place of the threshold. These are its columns.

    The index is "none", "terminal", "dendrite", "pool of N" and "soma". The further columns are those of `error_rates`.

    Attributes
    ----------
    tuned : str
        The parameter that sets the threshold there.
    setting : float
        Its best value, in `unit`.
    unit : str
        The parameter's unit.
    fp_per_s, fp_low, fp_high : float
        The false positives per second, and their 95% interval.
    fn_fraction, fn_low, fn_high : float
        The fraction of photons missed, and its 95% interval.
    """

    _CASES = "place"

    def _numbers(self) -> Numbers:
        numbers = super()._numbers()
        low, high = self[["fn_low", "fn_high"]].to_numpy().T
        return numbers | {"fn_fraction": numbers["fn_fraction"]._replace(low=low, high=high, stem="fn")}

    def _draw(self, ax: "Axes | None", **look: Any) -> "Axes":
        from .plots import plot_placements  # late, since Matplotlib is slow to load

        return plot_placements(self, ax, **look)


@storable
@with_shared_arguments
def compare_placements(
    circuit: Circuit, *, pools: Value = (), seed: int | None = None, out: PathLike | None = None, **options: Any
) -> Placements:
    """Measure error rates with no threshold, and with one in the rod terminal, each dendrite, each pool and the soma.

    Each threshold is tuned for the fewest errors and then measured on fresh noise. The cascade is linear unless it
    holds the threshold.

    Parameters
    ----------
    circuit : Circuit
        A circuit with the cascade, and no counter.
    pools : int or list of int, optional
        Numbers of rods that share one cascade, from 2 to all. By default no pool is tried.
    out : str or path, optional
        A folder for the result, in which each place has the folder of its own sweep.
    **options
        `duration`, `photons`, `precision`, `cap`, `discriminator`, `engine`, `dt`, `jobs`, `client` and `progress`, as
        for `error_rates`.

    Returns
    -------
    pandas.DataFrame
        A row for each place has the parameter that was `tuned`, its best `setting` with its `unit`, and the columns of
        `error_rates`, such as `fp_per_s`. It is also a `Result`.

    Examples
    --------
    >>> table = compare_placements(Circuit(rods=2), duration="64 s", photons=64, seed=1)
    >>> table.index.tolist()
    ['none', 'terminal', 'dendrite', 'soma']
    """
    call = Call.of(compare_placements, locals())
    setup = setup_of(circuit, options.get("discriminator"), options.get("engine"), options.get("dt"))
    if circuit.counter:
        raise InputError("a counter is itself a threshold in the dendrite. Give a circuit with the cascade.")
    if unexpected := sorted(options.keys() - OPTIONS):
        raise unknown("option", unexpected[0], OPTIONS)
    sizes = _pool_sizes(pools, circuit.rods)
    effort = effort_of(**{name: options.get(name, default) for name, default in EFFORT.items()})

    def compare(session: Session) -> Placements:
        rows = []
        for place, (variant, tuned) in _places(circuit, sizes).items():
            folder = session.folder / place.replace(" ", "-") if session.folder else None
            rows.append({"place": place, **_row(variant, tuned, seed=session.seed, out=folder, **options)})
        table = Placements(pd.DataFrame(rows).set_index("place"))
        table.attrs = {"criterion": "false_rate" if setup.discriminator.miss is None else "miss", "seed": session.seed}
        return table

    settings = settings_of(setup) | vars(effort) | {"pools": sizes}
    without_workers = replace(call, where={"out": out})  # each sweep starts its own
    return without_workers.run("comparison", settings, Placements, compare)


def _pool_sizes(pools: Value, rods: int) -> list[int]:
    """Return the checked numbers of rods in a pool, rising."""
    if isinstance(pools, list | tuple) and not pools:
        return []
    sizes = Axis.of("cascade.pool", pools).labels
    if not all(isinstance(size, int | np.integer) and 1 < size <= rods for size in sizes):
        raise InputError(f"a pool has from 2 rods to the circuit's {rods}. Give pools of those sizes.")
    return sorted(map(int, sizes))


def _places(circuit: Circuit, pools: list[int]) -> dict[str, tuple[Circuit, str | None]]:
    """Return, for each place, the circuit and the parameter that sets its threshold."""
    plain = circuit.with_values({"terminal": "off", "soma": "off", "cascade.pool": 1})
    linear = plain.with_values({"synapse": "linear"})
    cascade = plain.with_values({"synapse": "threshold"})
    return {
        "none": (linear, None),
        "terminal": (linear, "terminal.threshold"),
        "dendrite": (cascade, "cascade.k1"),
        **{f"pool of {size}": (cascade.with_values({"cascade.pool": size}), "cascade.k1") for size in pools},
        "soma": (linear, "soma.threshold"),
    }


def _row(circuit: Circuit, tuned: str | None, **options: Any) -> dict[str, Any]:
    """Tune one parameter, if any, and return its best setting and the error rates there."""
    row = sweep(circuit, tune=tuned, **options).table().iloc[0]
    if tuned is None:
        return {"tuned": "", "setting": np.nan, "unit": "", **row["fp_per_s":]}
    return {"tuned": tuned, "setting": row[tuned], "unit": describe(tuned, circuit).unit, **row["fp_per_s":]}
