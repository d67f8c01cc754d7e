"""WinWCP's files, through Neo."""

import os
import re
import warnings

import numpy as np

from ...errors import InputError, ReadingWarning
from ...files import read_bytes
from ..contents import Channel, library, parsing

_SECTOR, _HEADER = 512, 1024  # bytes
_EXPORT = "Export it from WinWCP as an Axon or a text file"


def read(path: str) -> list[Channel]:
    """Every channel of the file."""
    neo = library("neo.rawio.winwcprawio", "WinWCP files")
    head = read_bytes(path, first=_HEADER)
    with parsing(path, "a WinWCP file"):
        stated = {name.decode(): int(value) for name, value in re.findall(rb"\b(N[A-Z]+)=(\d+)", head)}
        # Neo takes every header to be of this size, and would misread the records of other files without a word.
        if stated["NBA"] * _SECTOR != _HEADER or stated.get("NBH", 2) not in (2, _HEADER) or not head.isascii():
            raise InputError(f"{path} is a WinWCP recording of a layout that Neo cannot read. {_EXPORT}.")
        record = _HEADER + stated["NBD"] * _SECTOR
        if os.path.getsize(path) < _HEADER + stated["NR"] * record:
            raise InputError(f"{path} is cut short. Copy the file again.")
        reader = neo.WinWcpRawIO(path)
        reader.parse_header()
        with open(path, "rb") as file:
            headers = neo.HeaderReader(file, neo.AnalysisDescription)
            records = [headers.read_f(offset=_HEADER + at * record) for at in range(stated["NR"])]
        if np.ptp([each["SamplingInterval"] for each in records]) > 1e-3 * records[0]["SamplingInterval"]:
            raise InputError(f"{path} has records with different sample intervals. Export those of one protocol.")
        # Neo scales every record by the input range of the last one.
        ranges = np.array([each["VMax"][: stated["NC"]] for each in records])
        channels = {}
        for stream, described in enumerate(reader.header["signal_streams"]):
            places = np.flatnonzero(reader.header["signal_channels"]["stream_id"] == described["id"])
            raw = np.array([reader.get_analogsignal_chunk(0, at, stream_index=stream) for at in range(stated["NR"])])
            for column, at in enumerate(places):
                channel = reader.header["signal_channels"][at]
                values = raw[..., column] * channel["gain"] * (ranges[:, [at]] / ranges[-1, at])
                channels[at] = Channel(values, float(f"{1 / channel['sampling_rate']:.7g}"), str(channel["units"]))
    if rejected := [str(at) for at, each in enumerate(records, 1) if "REJ" in str(each["RecordStatus"]).upper()]:
        warnings.warn(
            f"{path}: records {', '.join(rejected[:12])} are marked as rejected, but are read.",
            ReadingWarning,
            stacklevel=2,
        )
    return [channels[at] for at in sorted(channels)]
