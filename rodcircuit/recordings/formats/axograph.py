"""AxoGraph's files, through Neo."""

import warnings
from typing import Any

from ...errors import ReadingWarning
from ..contents import Channel, library, parsing
from ..neo_objects import channels_of


def read(path: str) -> list[Channel]:
    """Every channel of the file."""
    neo = library("neo", "AxoGraph files")
    with parsing(path, "an AxoGraph file"):
        block = neo.io.AxographIO(path).read_block(signal_group_mode="split-all")
        return channels_of(block, path) if len(block.segments) != 1 else _by_title(path, block.segments[0])


def _by_title(path: str, segment: Any) -> list[Channel]:
    """A file with no record of its episodes has a column for each sweep, often with a title only on the first."""
    groups: dict[tuple[str, str], list[Any]] = {}
    key, untitled = ("", ""), 0
    for signal in sorted(segment.analogsignals, key=lambda each: int(each.array_annotations["channel_ids"][0])):
        title = str(signal.array_annotations["channel_names"][0]).strip()
        key = (title, signal.dimensionality.string) if title else key
        untitled += bool(key[0] and not title)
        groups.setdefault(key, []).append(signal)
    if untitled:
        guess = f"{untitled} columns with no title are taken as more sweeps of the column before them"
        warnings.warn(f"{path}: {guess}. If they are not, give them titles in AxoGraph.", ReadingWarning, stacklevel=2)
    return [
        channels_of(signals[0], path)[0]._replace(sweeps=[each.magnitude[:, 0] for each in signals])
        for signals in groups.values()
    ]
