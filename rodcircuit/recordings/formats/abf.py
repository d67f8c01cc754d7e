"""Axon Binary Format 1 and 2, with samples scaled as Axon's own library scales them."""

import math
import os
from functools import partial

import numpy as np

from ...errors import InputError
from ..contents import MOST_BYTES, Channel, Scaling, check_length, check_unpacked, damaged, memory_for, warn
from .abf_headers import EPISODIC, AbfInput, Header, read_header


def read(path: str) -> list[Channel]:
    """Return every channel of the file."""
    header = read_header(path)
    if header.points <= 0:
        raise InputError(f"{path} holds no samples. If it is a protocol, give the recording that was made with it.")
    if not 0 < header.interval < math.inf or header.data_start <= 0:
        raise damaged(path, "its header gives no sample interval, or no place for the samples")
    stored_bytes = header.points * header.dtype.itemsize
    check_length(path, os.path.getsize(path), header.data_start + stored_bytes)
    check_unpacked(path, stored_bytes + memory_for(header.points // len(header.inputs), np.dtype("f4")), MOST_BYTES)
    _check_sweeps(path, header)
    scaling = Scaling(0.0, header.interval / 1e6, "s")
    return [
        Channel(partial(_load, path, header, index), scaling, each.unit, each.name)
        for index, each in enumerate(header.inputs)
    ]


def _check_sweeps(path: str, header: Header) -> None:
    """Refuse sweeps that differ in length or rate, and warn if the header's two counts of them disagree."""
    if header.lengths_vary:
        raise InputError(f"{path} has sweeps of different lengths. Export sweeps of one length.")
    if header.rate_varies:
        raise InputError(f"{path} changes its sampling rate within a sweep. Export a part with one rate from Clampfit.")
    if header.sweeps < 0 or header.points % (header.sweeps * len(header.inputs)):
        raise damaged(path, f"its {header.points:,} samples do not divide into its {header.sweeps:,} sweeps")
    found = header.points // header.sweeps
    if header.mode == EPISODIC and header.sweep_points not in (0, found):
        disagreement = f"its header gives {header.sweep_points:,} samples to a sweep, but {found:,} are read"
        warn(path, f"{disagreement}, since it counts {header.sweeps} sweeps. Check the sweeps against Clampfit's.")


def _load(path: str, header: Header, index: int) -> np.ndarray:
    """Return one channel as sweeps by samples, in its own unit."""
    stored = np.fromfile(path, header.dtype, count=header.points, offset=header.data_start)
    values = stored[index :: len(header.inputs)].astype(np.float32).reshape(header.sweeps, -1)
    if header.dtype.kind == "f":  # and then they are in the channel's unit already
        return values
    gain, offset = _gain_and_offset(path, header, header.inputs[index])
    with np.errstate(all="ignore"):
        values *= gain
        values += offset
    return values


def _gain_and_offset(path: str, header: Header, channel: AbfInput) -> tuple[float, float]:
    """Return the size of one count and the value of a count of 0. A signal conditioner counts only if one was used."""
    volts_per_unit = channel.instrument_scale * channel.programmable_gain * channel.telegraphed_gain
    offset = channel.instrument_offset
    if header.has_conditioner:
        volts_per_unit *= channel.conditioner_gain
        offset -= channel.conditioner_offset
    elif channel.conditioner_gain not in (0, 1) or channel.conditioner_offset:
        settings = f"a gain of {channel.conditioner_gain:g} and an offset of {channel.conditioner_offset:g}"
        warn(path, f"its header has {settings} for a signal conditioner that was not in use. They are left out.")
    factors = (volts_per_unit, header.volts, header.counts)
    if not all(math.isfinite(factor) and factor for factor in factors):
        raise InputError(f"{path} gives no scale for this channel. Export it from the program that recorded it.")
    return header.volts / header.counts / volts_per_unit, offset
