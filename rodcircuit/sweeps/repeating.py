"""Repeating a sweep from its result alone."""

import json
from typing import Any

import xarray as xr

from ..circuit import Circuit
from ..circuit.names import describe
from ..detection import Discriminator
from ..errors import InputError
from ..files import PathLike
from ..measuring.calls import warn_of_another_release
from ..units import to_text
from ..version import __version__
from .labels import text_of
from .plan import FORMAT_VERSION
from .points import Axis
from .result import NAMED_IN_FULL, SweepResult
from .run import sweep

_UNITS = {"false_rate": "Hz", "window": "s", "latency": "s", "duration": "s", "cap": "s", "dt": "s", "target": "Hz"}
_OF_THE_DISCRIMINATOR = ("miss", "false_rate", "window", "template", "latency")
_OF_THE_SWEEP = ("tune", "solve", "target", "duration", "photons", "precision", "cap", "engine", "dt")


def rerun(
    result: SweepResult | PathLike,
    *,
    out: PathLike | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    client: Any = None,
    progress: bool = True,
) -> SweepResult:
    """Repeat a sweep from its result, its `result.nc` or its folder, with its own seed unless one is given.

    The release that made it gives the same numbers. Another says so, and gives the same statistics.
    """
    stored = result if isinstance(result, SweepResult) else SweepResult.load(result)
    circuit, settings = stored.circuit, stored.settings
    given: dict[str, Any] = {
        k: to_text(v, _UNITS[k]) if k in _UNITS and isinstance(v, int | float) else v for k, v in settings.items()
    }
    vary = {str(name): _axis(stored.data, str(name), circuit) for name in stored["fp_per_s"].dims}
    if vary["synapse"] in (["custom"], ["counter"], [circuit.synapse]):  # it was not swept
        del vary["synapse"]

    release, stored_format = (
        json.loads(stored.data.attrs["versions"])["rodcircuit"],
        stored.data.attrs["format_version"],
    )
    if (release, stored_format) != (__version__, FORMAT_VERSION):
        warn_of_another_release(release, stored_format)
    return sweep(
        circuit,
        vary=vary,
        discriminator=Discriminator(**{name: given[name] for name in _OF_THE_DISCRIMINATOR}),
        **{name: given[name] for name in _OF_THE_SWEEP if name in given},
        seed=stored.seed if seed is None else seed,
        jobs=jobs,
        client=client,
        out=out,
        progress=progress,
    )


def _axis(data: xr.Dataset, name: str, circuit: Circuit) -> list[Any] | Axis:
    """The values that an axis was swept over."""
    labels, about = [text_of(each) for each in data[name]], describe(name, circuit)
    if about.kind in NAMED_IN_FULL:
        separator = "+" if name == "synapse" else ", "
        return [each.split(separator) if separator in each else each for each in labels]
    if (written := data.attrs.get(f"values of {name}")) is None:
        raise InputError(
            f"this result names the files of {name}, but does not hold them. Sweep again, with those files."
        )
    return Axis(name, tuple(about.check(each, name) for each in json.loads(written)), tuple(labels))
