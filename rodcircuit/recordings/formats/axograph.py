"""AxoGraph's files, through Neo."""

from ..contents import Channel, library, parsing
from ..neo_objects import channels_of


def read(path: str) -> list[Channel]:
    """Every channel of the file."""
    neo = library("neo", "AxoGraph files")
    with parsing(path, "an AxoGraph file"):
        block = neo.io.AxographIO(path).read_block(signal_group_mode="split-all")
        if len(block.segments) != 1:
            return channels_of(block, path)
        # A file with no record of its episodes has a column for each sweep, with a title only on the first.
        groups: dict[tuple[str, str], list] = {}
        key = ("", "")
        signals = sorted(
            block.segments[0].analogsignals, key=lambda each: int(each.array_annotations["channel_ids"][0])
        )
        for signal in signals:
            if title := str(signal.array_annotations["channel_names"][0]).strip():
                key = title, signal.dimensionality.string
            groups.setdefault(key, []).append(signal)
        return [
            channels_of(each[0], path)[0]._replace(sweeps=[one.magnitude[:, 0] for one in each])
            for each in groups.values()
        ]
