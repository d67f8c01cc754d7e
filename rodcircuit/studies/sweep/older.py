"""Results and checkpoints of formats 1 and 2, which held only error rates, and the work in them that is biased.

Format 1 chose its time step and the time between trials with no regard for a counter, channel noise, feedback or a
user's equations. It also tuned values that differed between rods by making them alike.
"""

import json
import shutil
import tomllib
from typing import Any

import numpy as np
import xarray as xr

from ...circuit import Circuit
from ...defaults import MEASUREMENT
from ...detection import Discriminator
from ...measuring.measurement import Measurement, measurement_named
from ...scheduler.checkpoint import FolderCheckpoint
from ...units import to_text
from .design import FORMAT_VERSION, Design

REDONE = "computed again, since the release that began this sweep gave biased rates for such a circuit"


_UNITS = {"false_rate": "Hz", "window": "s", "latency": "s", "duration": "s", "cap": "s", "dt": "s"}
_OF_THE_DISCRIMINATOR = ("miss", "false_rate", "window", "template", "latency")
_OF_THE_MEASUREMENT = ("duration", "photons", "precision", "cap", "engine", "dt")


def upgraded(settings: dict[str, Any]) -> dict[str, Any]:
    """Return stored settings as a design gives them today."""
    if settings.get("format") == FORMAT_VERSION:
        return settings
    if "format" not in settings:
        axes = settings["points"]  # each is a name followed by its labels
        rods, (_, *synapses), *varied = axes
        # A tuned gain was labelled with the synapse that it began as.
        if settings["tune"] == "cascade.gain" and synapses != ["mixed"]:
            axes = [rods, ["synapse", "custom"], *varied]
        settings = settings | {"points": axes, "solve": None, "target": None}
    return settings | {"measurement": MEASUREMENT, "format": FORMAT_VERSION}


def measurement_in(settings: dict[str, Any]) -> Measurement:
    """Return the measurement that a result of format 1 or 2 made. Its settings hold the arguments, in SI."""
    given = dict(settings)
    for name, unit in _UNITS.items():
        if isinstance(given[name], int | float):
            given[name] = to_text(given[name], unit)
    discriminator = Discriminator(**{name: given[name] for name in _OF_THE_DISCRIMINATOR})
    options = {name: given[name] for name in _OF_THE_MEASUREMENT}
    return Measurement(measurement_named(MEASUREMENT), discriminator=discriminator, **options)


def upgrade_checkpoint(checkpoint: FolderCheckpoint, settings: dict[str, Any], design: Design) -> list[int]:
    """Drop the biased work in a checkpoint of this design, and only then mark it as upgraded. Returns those points."""
    redone = settings.get("redone", [])
    is_format_1 = "format" not in settings
    for point, circuit in enumerate(design.grid if is_format_1 else ()):
        row = checkpoint.folder / f"{point}.json"
        jobs = checkpoint.folder / str(point)
        if (row.exists() or jobs.exists()) and _is_biased(circuit, design):
            row.unlink(missing_ok=True)
            if jobs.exists():
                shutil.rmtree(jobs)
            redone.append(point)
    checkpoint.keep_settings(upgraded(settings) | {"redone": redone})
    return redone


def _is_biased(circuit: Circuit, design: Design) -> bool:
    """Return whether format 1 measured this circuit with a bias."""
    for each in design.tuned:
        circuit = each.with_its_part(circuit)
    tunes_unlike_rods = any(np.ptp(circuit.each(each.name)) for each in design.tuned)
    return bool(
        circuit.counter
        or circuit["cascade.channel_noise"]
        or circuit.feedback
        or circuit.equations
        or tunes_unlike_rods
    )


def bias_in(data: xr.Dataset) -> str:
    """Return what a result has that format 1 measured with a bias, or nothing."""
    if data.attrs["format_version"] != 1:
        return ""
    circuit = tomllib.loads(data.attrs["circuit"])
    axes = [str(name) for name in data.dims]
    slots = {*circuit, *(name.partition(".")[0] for name in axes)}
    slot, _, key = (json.loads(data.attrs["settings"])["tune"] or "").partition(".")
    causes = {
        "a counter": "counter" in slots,
        "channel noise": circuit["cascade"]["channel_noise"] or "cascade.channel_noise" in axes,
        "feedback": "feedback" in slots,
        "its own equations": "equations" in slots,
        "tuned values for each rod": isinstance(circuit.get(slot, {}).get(key), list),
    }
    return " and ".join(cause for cause, present in causes.items() if present)
