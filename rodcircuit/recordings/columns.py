"""What a table's columns mean: by their names first, and then by their numbers. Every guess gives a warning."""

import re
import warnings
from collections import Counter

import numpy as np

from ..errors import InputError, ReadingWarning
from .clock import like_times
from .names import Role, role_of, stem_of
from .table import DataTable

Roles = dict[int, Role]

_NUMBERING = (Role.INDEX, Role.SWEEP)
_NOT_SWEEPS = (Role.STIMULUS, Role.SUMMARY, Role.OTHER, Role.INTERVAL, Role.COUNT)
_ROW_NUMBER = re.compile(r"(trial|sweep|trace|index|id|row|stim\w*|no|x|var1|n)\b|\.\.\.1$", re.I)
# Where no name says "amplitude", a column is the less likely to hold them the later its role comes here.
_LIKELY_AMPLITUDES = (Role.PEAK, Role.SIGNAL, Role.UNKNOWN)
_UNLIKELY_AMPLITUDES = (Role.SUMMARY, Role.COUNT, Role.OTHER, Role.STIMULUS)


def roles_of(table: DataTable) -> Roles:
    """Return the role of each column of numbers. A name such as `trace` means numbering only if the numbers agree."""
    table.check_numbers()
    roles = {column: role_of(table.names[column]) for column in table.filled()}
    for column, role in roles.items():
        if role in _NUMBERING and not _like_numbering(table.values[:, column]):
            roles[column] = Role.UNKNOWN
    first = next(iter(roles))
    if len(roles) > 1 and roles[first] not in _NUMBERING and _is_index(table, first):
        roles[first] = Role.INDEX
    return roles


def _is_index(table: DataTable, column: int) -> bool:
    """Return whether a column counts up, and is named as row numbers or has no name, as in pandas and R."""
    name = table.names[column]
    is_unnamed = not name and any(table.names)
    return counts_up(table.values[:, column]) and bool(is_unnamed or _ROW_NUMBER.match(name))


def having(roles: Roles, *wanted: Role) -> list[int]:
    """Return the columns that have any of the wanted roles."""
    return [column for column, role in roles.items() if role in wanted]


def counts_up(values: np.ndarray) -> bool:
    """Return whether each value is one more than the value before it."""
    return bool((np.diff(values) == 1).all())


def _like_numbering(values: np.ndarray) -> bool:
    """Return whether values could number rows or sweeps.

    They must be whole numbers from 0 up that never fall, or come equally often, or mostly stay or rise by one.
    """
    values = values[np.isfinite(values)]
    if (values % 1).any() or (values < 0).any():
        return False
    steps = np.diff(values)
    repeats = np.unique(values, return_counts=True)[1]
    return bool((steps >= 0).all() or np.ptp(repeats) == 0 or np.isin(steps, (0, 1)).mean() > 0.6)


def _warn_of_guess(table: DataTable, guess: str) -> None:
    warnings.warn(f"{table.path}: {guess}. Choose others with --columns.", ReadingWarning, stacklevel=3)


def _likeliest_amplitudes(roles: Roles) -> list[int]:
    """Return the columns of the role that is likeliest to hold amplitudes, among the roles that the table has."""
    for role in (*_LIKELY_AMPLITUDES, *_UNLIKELY_AMPLITUDES):
        if found := having(roles, role):
            return found
    return []


def amplitude_column(table: DataTable, roles: Roles) -> int:
    """Return the one column that holds amplitudes. Two whose names fit equally well are refused."""
    candidates = _likeliest_amplitudes(roles)
    # One with a unit is preferred, since the others may be normalized.
    likely = [column for column in candidates if table.unit(column)] or candidates
    if not likely:
        raise InputError(
            f"{table.path} has no column of amplitudes. Choose with --columns: {table.listed(list(roles))}."
        )
    best = likely[0]
    if len(likely) > 1 and table.names[best] and roles[best] in _LIKELY_AMPLITUDES:
        raise InputError(
            f"{table.path} has several columns that could be amplitudes. Choose with --columns: {table.listed(likely)}."
        )
    rivals = {*candidates, *having(roles, Role.SIGNAL, Role.UNKNOWN, Role.STIMULUS, Role.COUNT)} - {best}
    if rivals or (len(roles) > 1 and roles[best] in _UNLIKELY_AMPLITUDES):
        _warn_of_guess(table, f"column {table.label(best)} is taken as the amplitudes")
    return best


def histogram_columns(table: DataTable) -> list[int]:
    """Return one column of amplitudes, or the two columns of a histogram: the centres of bins and their counts."""
    roles = roles_of(table)
    data = [column for column, role in roles.items() if role not in (*_NUMBERING, Role.TIME, Role.INTERVAL)]
    counts = having(roles, Role.COUNT)
    if data == counts:  # then times are what was measured: latencies, say
        data = sorted(data + having(roles, Role.TIME, Role.INTERVAL)[-1:])
    if len(data) == 1:
        return data
    pair = _bins_beside_counts(table, data, counts) if counts else _first_two_as_histogram(table, data)
    if pair is None:
        return [amplitude_column(table, roles)]
    if len(data) > 2:
        _warn_of_guess(table, f"only columns {pair[0] + 1} and {pair[1] + 1} are read")
    elif not counts and counts_up(table.values[:, pair[0]]) and _like_histogram(*table.values[:, pair].T):
        _warn_of_guess(
            table, f"column {table.label(pair[0])} is taken as the centres of bins, and not as trial numbers"
        )
    return pair


def _bins_beside_counts(table: DataTable, data: list[int], counts: list[int]) -> list[int] | None:
    """Return the first column of `counts` after its nearest neighbour, or None if that cannot hold the bins."""
    others = [column for column in data if column not in counts]
    if not others:
        return None
    nearest = min(others, key=lambda column: (abs(column - counts[0]), column))
    if len(data) == 2 or _like_bins(table.values[:, nearest]):
        return [nearest, counts[0]]
    return None


def _first_two_as_histogram(table: DataTable, data: list[int]) -> list[int] | None:
    """Return the first two columns if they look like a histogram, or are the only two and have no names."""
    pair = data[:2]
    if len(pair) < 2:
        return None
    if _like_histogram(*table.values[:, pair].T):
        return pair
    if any(table.names[column] for column in pair):
        return None
    if len(data) > 2:
        fix = "Choose the amplitudes with --columns or, if these are sweeps, measure them first"
        raise InputError(f"{table.path} has {len(data):,} columns with no names. {fix}.")
    return pair


def _like_bins(values: np.ndarray) -> bool:
    """Return whether values rise or fall throughout, as the centres of bins do."""
    steps = np.diff(values[np.isfinite(values)])
    return bool((steps > 0).all() or (steps < 0).all())


def _like_histogram(centres: np.ndarray, counts: np.ndarray) -> bool:
    counts = counts[np.isfinite(counts)]
    return _like_bins(centres) and not (counts % 1).any() and bool((counts >= 0).all())


def interval_column(table: DataTable, roles: Roles) -> int | None:
    """Return the column that times the stimuli of a train, or None if there is none."""
    times = having(roles, Role.TIME)
    found = having(roles, Role.INTERVAL) or [column for column in times if table.unit(column)] or times
    if len(found) > 1:
        _warn_of_guess(table, f"column {table.label(found[0])} is taken to time the stimuli")
    if found:
        return found[0]
    data = [column for column, role in roles.items() if role not in _NUMBERING]
    responses = having(roles, Role.PEAK, Role.SIGNAL)
    amplitudes = responses[:1] or data[:1]  # which come first, where no name tells
    for column in data:
        if column in amplitudes or roles[column] is Role.PEAK or table.unit(column):
            continue
        if len(data) == 2 or not (table.values[:, column] < 0).any():
            return column
    return None


def clock_columns(table: DataTable, roles: Roles) -> tuple[list[int], list[int]]:
    """Return the columns of times, and the others that rise evenly, as those that number the samples do."""
    columns = list(roles)
    first_two_and_last = dict.fromkeys([*columns[:2], columns[-1]])
    rising_evenly = [
        column
        for column in first_two_and_last
        if roles[column] is not Role.STIMULUS and like_times(table.values[:, column])
    ]
    numbering = [column for column in rising_evenly if counts_up(table.values[:, column])]
    clocks = having(roles, Role.TIME) or [column for column in rising_evenly if column not in numbering][:1]
    if clocks:  # a plotting program gives each sweep its own copy of the times
        times = table.values[:, clocks[0]]
        copies = [column for column in columns if np.array_equal(table.values[:, column], times, equal_nan=True)]
        clocks = list(dict.fromkeys(clocks + copies))
    return clocks, [column for column in rising_evenly if column not in clocks]


def sweep_columns(table: DataTable, roles: Roles, channel: int) -> tuple[list[int], int]:
    """Return the columns that hold one channel's sweeps, and the number of that channel.

    The channels are those that the file states, or else there is one for each unit.
    """
    if not roles:
        raise InputError(f"{table.path} holds times but no sweeps. Put one sweep in each further column.")
    columns_by_label: dict[str, list[int]] = {}
    for column in roles:
        label = table.signals[column] if column < len(table.signals) else table.unit(column)
        columns_by_label.setdefault(label, []).append(column)
    channels = list(columns_by_label.values())
    check_channel(table.path, channel, list(columns_by_label))

    if len(channels) > 1 and not table.signals:
        if channel == 0:  # the default, which must not be the stimulus
            channel = _first_response_channel(table, roles, channels)
        listed = ", ".join(f"{index} ({label or 'no unit'})" for index, label in enumerate(columns_by_label))
        warnings.warn(
            f"{table.path}: its units make channels {listed}. Channel {channel} is read. Choose with --channel.",
            ReadingWarning,
            stacklevel=2,
        )
    elif not table.signals and (stems := _names_like_channels(table, roles)):
        _warn_of_guess(table, f"the columns named {' and '.join(map(repr, stems[:4]))} are all taken as sweeps")

    chosen = channels[channel]
    left_out = _named_as_not_sweeps(table, roles, chosen)
    if 0 < len(left_out) < len(chosen):
        role = roles[left_out[0]].value
        _warn_of_guess(table, f"column {table.listed(left_out)} is taken as {role}, and left out of the sweeps")
        chosen = sorted(set(chosen) - set(left_out))
    if odd := _unlike_the_rest(table, roles, chosen):
        _warn_of_guess(table, f"column {table.listed(odd)} is unlike the others, but is taken as a sweep")
    return chosen, channel


def _first_response_channel(table: DataTable, roles: Roles, channels: list[list[int]]) -> int:
    """Return the number of the first channel that has a column which could be a sweep, or else 0."""
    for number, columns in enumerate(channels):
        if len(_named_as_not_sweeps(table, roles, columns)) < len(columns):
            return number
    return 0


def _names_like_channels(table: DataTable, roles: Roles) -> list[str]:
    """Return the stems of names that suggest several channels, as `I1, V1, I2, V2` do, or else []."""
    uses = Counter(stem_of(table.names[column]) for column in roles if roles[column] is not Role.STIMULUS)
    if len(uses) < 2 or len(set(uses.values())) > 1:
        return []
    if min(uses.values()) > 1 or set(roles.values()) == {Role.SIGNAL}:
        return list(uses)
    return []


def _is_noiseless(values: np.ndarray) -> bool:
    """Return whether a column is made of a few steps and ramps, as a command is and a recording never is."""
    bends = np.abs(np.diff(values, 2)) > 1e-9 * np.abs(values).max()
    return len(values) > 10 and bends.mean() < 0.1


def _named_as_not_sweeps(table: DataTable, roles: Roles, columns: list[int]) -> list[int]:
    """Return those of `columns` that are named as a stimulus, a statistic or the like.

    A noisy column named `flash` may yet be a sweep, so it counts only if the sweeps all share another name.
    """
    stems = {column: stem_of(table.names[column]) for column in roles}
    uses = Counter(stems.values())
    suspects = {column for column in roles if roles[column] in _NOT_SWEEPS and uses[stems[column]] == 1}
    other_stems = {stems[column] for column in roles if column not in suspects}
    suspects_stand_out = len(other_stems) == 1 and 2 * len(suspects) <= len(roles)

    def is_not_a_sweep(column: int) -> bool:
        if column in suspects and (suspects_stand_out or roles[column] is Role.SUMMARY):
            return True
        return roles[column] in _NOT_SWEEPS and _is_noiseless(table.values[:, column])

    return [column for column in columns if is_not_a_sweep(column)]


def _unlike_the_rest(table: DataTable, roles: Roles, columns: list[int]) -> list[int]:
    """Return the few columns that stand out from the others by their name, their role or their lack of noise."""
    stems = {column: stem_of(table.names[column]) for column in columns}
    usual = Counter(stems.values()).most_common(1)[0][0]
    by_name = [column for column in columns if stems[column] != usual]
    by_role = [column for column in columns if roles[column] in _NOT_SWEEPS]
    by_shape = [column for column in columns if _is_noiseless(table.values[:, column])]
    if by_name and 3 * len(by_name) < len(columns):
        return by_name
    if by_role and 2 * len(by_role) <= len(columns):
        return by_role
    if 2 * len(by_shape) <= len(columns):
        return by_shape
    return []


def check_channel(path: str, channel: int, units: list[str]) -> None:
    """Refuse a channel that the file does not have. `units` has an entry for each channel that it has."""
    if channel >= len(units):
        listed = ", ".join(f"{index} ({unit or 'no unit'})" for index, unit in enumerate(units))
        raise InputError(f"{path} has no channel {channel}. Counting from 0, choose from: {listed}.")
