"""Results and checkpoints of format 1, and the work in them that is known to be biased.

Format 1 chose its time step and the time between trials with no regard for a counter, channel noise, feedback or a
user's equations. It also tuned values that differed between rods by making them alike.
"""

import json
import shutil
import tomllib
from typing import Any

import numpy as np
import xarray as xr

from ..circuit import Circuit
from ..scheduler.checkpoint import FolderCheckpoint
from .plan import FORMAT_VERSION, Plan

REDONE = "computed again, since the release that began this sweep gave biased rates for such a circuit"


def upgraded(settings: dict[str, Any]) -> dict[str, Any]:
    """Stored settings as a plan gives them today. A tuned gain was labelled with the synapse that it began as."""
    if "format" in settings:
        return settings
    axes = settings["points"]
    if settings["tune"] == "cascade.gain" and axes[1][1:] != ["mixed"]:
        axes = [axes[0], ["synapse", "custom"], *axes[2:]]
    return settings | {"points": axes, "solve": None, "target": None, "format": FORMAT_VERSION}


def upgrade_checkpoint(checkpoint: FolderCheckpoint, settings: dict[str, Any], plan: Plan) -> list[int]:
    """Drop the biased work in a checkpoint of this plan, and only then mark it as upgraded. Gives those points."""
    redone = []
    for index, circuit in enumerate(plan.points):
        row, jobs = checkpoint.folder / f"{index}.json", checkpoint.folder / str(index)
        if (row.exists() or jobs.exists()) and _is_biased(circuit, plan):
            row.unlink(missing_ok=True)
            if jobs.exists():
                shutil.rmtree(jobs)
            redone.append(index)
    checkpoint.keep_settings(upgraded(settings) | {"redone": redone})
    return redone


def _is_biased(circuit: Circuit, plan: Plan) -> bool:
    for each in plan.tuned:
        circuit = each.added_to(circuit)
    unlike = any(np.ptp(circuit.each(each.name)) for each in plan.tuned)
    return bool(circuit.counter or circuit["cascade.channel_noise"] or circuit.feedback or circuit.equations or unlike)


def bias_in(data: xr.Dataset) -> str:
    """What a result has that format 1 measured with a bias, or nothing."""
    if data.attrs["format_version"] != 1:
        return ""
    circuit, axes = tomllib.loads(data.attrs["circuit"]), [str(name) for name in data.dims]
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
