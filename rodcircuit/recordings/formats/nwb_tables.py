"""What the tables of an NWB file say about its intracellular recordings.

Each table groups the rows of the one before: recordings, simultaneous recordings, sequences, repetitions, conditions.
"""

from collections import defaultdict
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..contents import check_unpacked
from . import hdf5
from .large_files import ELEMENT_BYTES

if TYPE_CHECKING:
    import h5py


class Listing(NamedTuple):
    """What the tables say about one series."""

    stimulus_type: str = ""
    condition: str = ""
    spans: tuple[tuple[int, int], ...] = ()  # the first sample and the count of each recording within it


def listings(path: str, file: "h5py.File") -> dict[Any, Listing]:
    """Return the listing of each series that the tables name."""
    tables = file.get("general/intracellular_ephys")
    responses = _column(path, tables, "intracellular_recordings/responses/response")
    simultaneous = _groups(path, tables, "simultaneous_recordings/recordings", [[row] for row in range(len(responses))])
    sequences = _groups(path, tables, "sequential_recordings/simultaneous_recordings", simultaneous)
    repetitions = _groups(path, tables, "repetitions/sequential_recordings", sequences)
    conditions = _groups(path, tables, "experimental_conditions/repetitions", repetitions)
    stimulus_types = [hdf5.text_of(each) for each in _column(path, tables, "sequential_recordings/stimulus_type")]
    type_of_row = _labels(sequences, stimulus_types)
    condition_of_row = _labels(conditions, [f"condition{number}" for number in range(len(conditions))])
    found: dict[Any, Listing] = defaultdict(Listing)
    for row, (first, count, reference) in enumerate(responses):
        if first >= 0:  # or else this recording has only a stimulus
            series = file[reference]
            spans = (*found[series].spans, (int(first), int(count)))
            found[series] = Listing(type_of_row.get(row, ""), condition_of_row.get(row, ""), spans)
    return dict(found)


def _column(path: str, tables: "h5py.Group | None", name: str) -> np.ndarray:
    """Return a column of one of the tables, which is empty if the file does not have it."""
    if tables is None or name not in tables:
        return np.empty(0, int)
    column = tables[name]
    check_unpacked(path, hdf5.memory_to_read(column) + column.size * 4 * ELEMENT_BYTES, hdf5.MOST_BYTES)
    return column[()]


def _groups(path: str, tables: "h5py.Group | None", name: str, members: list[list[int]]) -> list[list[int]]:
    """Return the recordings within each row of a table, given those within each row of the table before it."""
    rows = _column(path, tables, name)
    ends = _column(path, tables, f"{name}_index")
    groups = np.split(rows, ends)[:-1]
    return [sorted({recording for row in group for recording in members[row]}) for group in groups]


def _labels(groups: list[list[int]], labels: list[str]) -> dict[int, str]:
    """Return for each recording the label of the group that it belongs to."""
    return {recording: label for group, label in zip(groups, labels, strict=False) for recording in group}
