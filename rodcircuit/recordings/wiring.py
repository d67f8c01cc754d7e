"""Tables that wire a circuit: contacts between rods and bipolar cells, gap junctions, and weights."""

import warnings

import numpy as np

from ..errors import InputError, ReadingWarning
from .matching import ID, Matched, find, match, unclear
from .numbering import natural_key, numbers_in, warn_if_out_of_order
from .table import Columns, DataTable
from .wanted import ANY_NAME, Wanted

_SEGMENT = r"(?: (?:root|seg|segment|body|cell))?"
_MEASURES = r"\b(area|weight|strength|size|distance|type|class|[xyz])\b"

_CELLS = Wanted(
    "the bipolar cells",
    names=(rf"^(?:(?:rod )?bipolar|rbc|rb|bc|cell)s?{_SEGMENT}{ID}$",),
    never=_MEASURES,
    holds="labels",
)
_RODS = Wanted("the rods", names=(rf"^(?:rod|photoreceptor)s?{_SEGMENT}{ID}$",), never=_MEASURES, holds="labels")
_JOINED = Wanted(
    "the two rods",
    names=(r"^rod", r"^(from|to|pre|post|source|target|first|second|cell \w)$", r"^(?![gnw])[a-z]$"),
    never=r"\b(area|weight|strength|size|distance|type|class)\b",
    width=2,
)
_COUNTS = Wanted(
    "the numbers of synapses",
    names=(
        r"^(n|num|no|nr|number)( of)? ?(syn|syns|synapses?|contacts?|ribbons?|junctions?)$|^(n|count|connected)$"
        r"|^(synapses|contacts|ribbons|junctions)$|^(syn|synapse|contact|ribbon|junction) counts?$",
    ),
    holds="answers",
    required=False,
    by_position=False,
)
_WEIGHTS = Wanted(
    "the weights",
    names=(ANY_NAME,),
    never=rf"^(cell|aii|ganglion|target|name|label){ID}$",
    width=None,
)


def contacts_in(table: DataTable, chosen: Columns | None, most: int) -> np.ndarray:
    """Return a row for each of at `most` synapses, with whole numbers that stand for its bipolar cell and its rod."""
    fix = "Add :CELL,ROD to the file's name, or name them 'bipolar' and 'rod'"
    has_names = any(table.names)
    if chosen is None and has_names and not find(table, _CELLS, fix) and not find(table, _RODS, fix):
        raise unclear(table, [_CELLS, _RODS], fix)
    found = match(table, [_CELLS, _RODS, _COUNTS], fix=fix, chosen=chosen, usual_order=True, rows_in_any_order=True)
    rows = np.column_stack([_as_numbers(found, _CELLS), _as_numbers(found, _RODS)])
    cells, rods = rows.T
    if chosen is None and not has_names and len(np.unique(cells)) > len(np.unique(rods)):
        _warn(f"{table.path}: its first column is taken as the bipolar cells, which then outnumber the rods. {fix}.")

    counts = _counts(found, len(rows))
    if counts.sum() > most:
        raise InputError(f"{table.path} has {counts.sum():,.0f} synapses. Give at most {most:,}.")
    if counts.max() > 1:
        _warn(
            f"{table.path}: a count above 1 in column {found.label(_COUNTS)} gives that many synapses, each with "
            "a dendrite of its own. For one to each pair of cells, give counts of 0 and 1."
        )
    found.tell(f"{counts.sum():.0f} synapses")
    return np.repeat(rows, counts.astype(int), axis=0)


def pairs_in(table: DataTable, chosen: Columns | None) -> np.ndarray:
    """Return a row for each pair of rods that is joined."""
    fix = "Add :ROD,ROD to the file's name, or name them 'rod 1' and 'rod 2'"
    found = match(table, [_JOINED, _COUNTS], fix=fix, chosen=chosen, usual_order=True, rows_in_any_order=True)
    rows = found.values[_JOINED]
    counts = _counts(found, len(rows))
    if counts.max() > 1:
        _warn(f"{table.path}: each pair is joined by gap.conductance, whatever its count in {found.label(_COUNTS)}.")
    found.tell(f"{np.count_nonzero(counts)} pairs, each joined by gap.conductance")
    return rows[counts > 0]


def weights_in(table: DataTable, chosen: Columns | None) -> np.ndarray:
    """Return a row for each cell and a column for each of its inputs."""
    ends = table.named(rf"^(from|to|pre|post|source|target){ID}$", table.occupied())
    has_one_weight_per_row = len(table.occupied()) == 3 and len(table.named(r"^weights?$")) == 1
    if chosen is None and (len(ends) > 1 or has_one_weight_per_row):
        raise InputError(f"{table.path} lists connections. Give a row for each cell and a column for each input.")
    fix = "Add the columns of the inputs to the file's name, as in weights.csv:2,3,4"
    found = match(table, [_WEIGHTS], fix=fix, chosen=chosen, usual_order=True)
    if chosen is None:
        numbers = numbers_in([table.names[column] for column in found.columns[_WEIGHTS]])
        warn_if_out_of_order(table.path, numbers, "the inputs")
    found.tell()
    return found.values[_WEIGHTS]


def _warn(message: str) -> None:
    warnings.warn(message, ReadingWarning, stacklevel=3)


def _counts(found: Matched, rows: int) -> np.ndarray:
    """Return the number of synapses that each row stands for."""
    if _COUNTS not in found.values:
        return np.ones(rows)
    counts = found.values[_COUNTS]
    found.refuse(_COUNTS, (counts < 0) | (counts % 1 != 0), "Give a whole number of synapses")
    if not counts.any():
        raise InputError(f"{found.table.path}: column {found.label(_COUNTS)} is 0 throughout. Give some synapses.")
    return counts


def _as_numbers(found: Matched, wanted: Wanted) -> np.ndarray:
    """Return labels that are small whole numbers as they are, and give any others their ranks."""
    labels = found.values[wanted].tolist()
    values = found.table.values[: len(labels), found.columns[wanted][0]]
    faulty = (values < 0) | (np.nan_to_num(values) % 1 != 0)
    found.refuse(wanted, faulty, "Give whole numbers from 0, or names such as RB701")
    if (values < 2**53).all():
        return values
    ordered = sorted(set(labels), key=lambda label: (natural_key(label), label))
    _warn_of_spellings(found.table.path, ordered)
    ranks = {label: rank for rank, label in enumerate(ordered)}
    return np.array([ranks[label] for label in labels], float)


def _warn_of_spellings(path: str, labels: list[str]) -> None:
    """Warn of labels that differ only in case or in spaces, and so may mean one cell."""
    spellings: dict[str, str] = {}
    for label in labels:
        other = spellings.setdefault(label.lower().replace(" ", ""), label)
        if other != label:
            _warn(f"{path}: {other[:40]!r} and {label[:40]!r} are taken as two cells. Spell one cell one way.")
