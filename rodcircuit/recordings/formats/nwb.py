"""NWB 2 files: which of their intracellular responses are repeats of one another, and in what order.

They are read through h5py: PyNWB would load the schemas that a file carries, and build classes from them.
"""

import re
from collections import Counter, defaultdict
from itertools import pairwise
from statistics import median

from ...errors import InputError
from ..contents import Array, Scaling, Variables, listed, parsing, warn
from . import hdf5
from .nwb_series import Series, all_series, numbers_in_name, values_of


def read(path: str, variable: str | None) -> Variables:
    """Return the file's one set of repeated sweeps, or the set that `variable` names."""
    with parsing(path, "an NWB file"), hdf5.open_file(path) as file:
        hdf5.sizes(path, file)  # for its refusal of data in other files
        found = all_series(path, file)
        if not found:
            raise InputError(f"{path} has no intracellular recording of NWB 2. Export its sweeps to a new NumPy file.")
        sets = _named(_sets_of_repeats(found))
        name = _chosen(path, sets, variable)
        repeats = sets[name]
        values = values_of(path, repeats)
    _warn_of_doubts(path, repeats)
    array = Array(values, repeats[0].unit, Scaling(0, 1 / _rate(repeats), "s"), in_rows=True)
    return Variables({name: array}, description=_description(repeats))


def _sets_of_repeats(found: list[Series]) -> list[list[Series]]:
    """Return the series in sets, the earliest first, each of which has one protocol and is in the order recorded."""
    protocols = defaultdict(list)
    for series in found:
        conditions = (series.stimulus, series.listing.stimulus_type, series.listing.condition)
        settings = (series.module, series.kind, series.electrode, series.unit, series.samples)
        protocols[conditions, settings].append(series)
    sets = [
        _in_order(version)
        for protocol in protocols.values()
        for of_one_rate in _by_rate(protocol)
        for version in _by_version(of_one_rate)
    ]
    return sorted(sets, key=lambda repeats: (repeats[0].start, repeats[0].sweep_number or 0))


def _by_rate(protocol: list[Series]) -> list[list[Series]]:
    """Separate series whose rates differ by more than clocks and rounding explain: half of a sample in a sweep."""
    tolerance = min(1e-3, max(1e-5, 0.5 / protocol[0].samples))
    sets: list[list[Series]] = []
    for series in sorted(protocol, key=lambda each: each.rate):
        if sets and series.rate / sets[-1][0].rate - 1 <= tolerance:
            sets[-1].append(series)
        else:
            sets.append([series])
    return sets


def _by_version(repeats: list[Series]) -> list[list[Series]]:
    """Separate series such as `raw_1` and `filtered_1`, which have one time and one number, by their names."""
    versions = defaultdict(list)
    for series in repeats:
        versions[_stem(series)].append(series)
    distinct_sweeps = _count_distinct_sweeps(repeats)
    differ_only_by_name = distinct_sweeps == 1 and repeats[0].sweep_number is None and len(versions) == len(repeats)
    if distinct_sweeps == len(repeats) or differ_only_by_name:
        return [repeats]
    return list(versions.values())


def _count_distinct_sweeps(repeats: list[Series]) -> int:
    """Return how many sweeps the times and the sweep numbers tell apart."""
    return len({(series.start, series.sweep_number) for series in repeats})


def _stem(series: Series) -> str:
    """Return a series' name without its numbers."""
    return re.sub(r"[\W_]*\d+", "", series.name).strip("_")


def _in_order(repeats: list[Series]) -> list[Series]:
    """Return the series as they were recorded, since drift and the covariance of successive sweeps depend on it.

    The clock decides, unless it gives two sweeps one time. Then the sweep numbers do, and after them the names.
    """
    by_name = sorted(repeats, key=lambda series: (numbers_in_name(series), series.name))
    if len({series.start for series in repeats}) == len(repeats):
        return sorted(repeats, key=lambda series: series.start)
    if len({series.sweep_number for series in repeats}) == len(repeats):
        return sorted(by_name, key=lambda series: series.sweep_number or 0)
    if _count_distinct_sweeps(repeats) == len(repeats):
        return sorted(by_name, key=lambda series: (series.start, series.sweep_number or 0))
    return by_name


def _rate(repeats: list[Series]) -> float:
    """Return the median sampling rate of the series in Hz, to seven digits."""
    return float(f"{median(series.rate for series in repeats):.7g}")


def _named(sets: list[list[Series]]) -> dict[str, list[Series]]:
    """Name each set by its stimulus, and by whatever else it takes to tell it from the others."""
    firsts = [repeats[0] for repeats in sets]
    details_in_turn = [
        [[first.module] for first in firsts],
        [_settings(repeats) for repeats in sets],
        [[first.listing.stimulus_type, first.listing.condition] for first in firsts],
        [[first.kind] for first in firsts],
        [[_stem(first)] for first in firsts],
        [[str(number)] for number in range(1, len(sets) + 1)],
    ]
    names = [first.stimulus for first in firsts]
    for details in details_in_turn:
        names = _with_differing_details(names, details)
    return dict(zip(names, sets, strict=True))


def _settings(repeats: list[Series]) -> list[str]:
    first = repeats[0]
    return [first.electrode, first.unit, f"{first.samples}samples", f"{_rate(repeats):g}Hz"]


def _with_differing_details(names: list[str], details: list[list[str]]) -> list[str]:
    """Add to each name those of its details in which it differs from others of the same name."""
    seen = defaultdict(set)
    for name, own in zip(names, details, strict=True):
        for position, detail in enumerate(own):
            seen[name, position].add(detail)
    longer = []
    for name, own in zip(names, details, strict=True):
        differing = [detail for position, detail in enumerate(own) if detail and len(seen[name, position]) > 1]
        longer.append("_".join([name, *differing]))
    return longer


def _chosen(path: str, sets: dict[str, list[Series]], variable: str | None) -> str:
    """Return the name of the set that `variable` names, or of the only set."""
    if variable is None and len(sets) == 1:
        return next(iter(sets))
    if variable is not None:
        for name in (variable, variable.rpartition("(")[0]):  # `dim(3,:)` is one sweep of `dim`
            if name in sets:
                return name
    choices = listed((f"{name} of shape {len(each), each[0].samples}" for name, each in sets.items()), most=40)
    holder = path if variable is None else f"{path} has no variable {variable[:60]!r}. It"
    raise InputError(f"{holder} holds {choices}. Name one set of sweeps with --variable.")


def _warn_of_doubts(path: str, repeats: list[Series]) -> None:
    """Warn of sweeps that could be copies, and of series that the file's tables divide into parts."""
    uses = Counter((series.start, series.sweep_number) for series in repeats)
    possible_copies = [series.name for series in repeats if uses[series.start, series.sweep_number] > 1]
    if possible_copies and len(uses) > 1:
        doubt = "share their times and sweep numbers, and could be copies"
        warn(path, f"{listed(possible_copies, most=4)} {doubt}. All are read, in the order of their names.")
    divided = [series.name for series in repeats if set(series.listing.spans) - {(0, series.samples)}]
    if divided:
        fix = "Write a series for each sweep"
        warn(path, f"its table of recordings names parts of {listed(divided, most=4)}, which is read whole. {fix}.")


def _description(repeats: list[Series]) -> str:
    """Return words that say which series were read, for the `source` of the sweeps."""
    first = repeats[0]
    description = f"{first.kind} {first.name}"
    if len(repeats) > 1:
        description += f" to {repeats[-1].name}"
    numbers = [series.sweep_number for series in repeats if series.sweep_number is not None]
    runs = 1 + sum(later < earlier for earlier, later in pairwise(numbers))
    if runs > 1:
        description += f" ({runs} runs, one after another)"
    return f"{description} in {first.module or 'acquisition'}"
