"""What a table's columns mean: by their names first, and then by their numbers. Every guess is told."""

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
_NO_SWEEPS = (Role.STIMULUS, Role.SUMMARY, Role.OTHER, Role.INTERVAL, Role.COUNT)
_ROW_NUMBER = re.compile(r"(trial|sweep|trace|index|id|row|stim\w*|no|x|var1|n)\b|\.\.\.1$", re.I)
# Where no name says "amplitude", a column is the less likely to hold them the later its role comes here.
_LIKE_AMPLITUDES = (Role.PEAK, Role.SIGNAL, Role.UNKNOWN, Role.SUMMARY, Role.COUNT, Role.OTHER, Role.STIMULUS)


def roles_of(table: DataTable) -> Roles:
    """The role of each column of numbers. A name such as `trace` counts as numbering only if its numbers agree."""
    table.check_numbers()
    roles = {at: role_of(table.names[at]) for at in table.filled()}
    for at, role in roles.items():
        if role in _NUMBERING and not _like_numbering(table.values[:, at]):
            roles[at] = Role.UNKNOWN
    first, name = next((at, table.names[at]) for at in roles)
    unnamed = not name and any(table.names)  # as pandas and R write their index
    if len(roles) > 1 and roles[first] not in _NUMBERING and counts_up(table.values[:, first]):
        roles[first] = Role.INDEX if unnamed or _ROW_NUMBER.match(name) else roles[first]
    return roles


def having(roles: Roles, *wanted: Role) -> list[int]:
    return [at for at, role in roles.items() if role in wanted]


def counts_up(values: np.ndarray) -> bool:
    return bool((np.diff(values) == 1).all())


def _like_numbering(values: np.ndarray) -> bool:
    values = values[np.isfinite(values)]
    if (values % 1).any() or (values < 0).any():
        return False
    steps = np.diff(values)
    repeats = np.unique(values, return_counts=True)[1]
    return bool((steps >= 0).all() or np.ptp(repeats) == 0 or np.isin(steps, (0, 1)).mean() > 0.6)


def _tell(table: DataTable, guess: str) -> None:
    warnings.warn(f"{table.path}: {guess}. Choose others with --columns.", ReadingWarning, stacklevel=3)


def _likeliest(roles: Roles) -> list[int]:
    return next((found for role in _LIKE_AMPLITUDES if (found := having(roles, role))), [])


def amplitude_column(table: DataTable, roles: Roles) -> int:
    """The one column that holds amplitudes. Two that are named alike are refused."""
    alike = _likeliest(roles)
    likely = [at for at in alike if table.unit(at)] or alike  # the others are normalized, say
    if not likely:
        raise InputError(
            f"{table.path} has no column of amplitudes. Choose with --columns: {table.listed(list(roles))}."
        )
    if len(likely) > 1 and table.names[likely[0]] and roles[likely[0]] in _LIKE_AMPLITUDES[:3]:
        raise InputError(
            f"{table.path} has several columns that could be amplitudes. Choose with --columns: {table.listed(likely)}."
        )
    rivals = alike + having(roles, Role.SIGNAL, Role.UNKNOWN, Role.STIMULUS, Role.COUNT)
    if set(rivals) - {likely[0]} or (len(roles) > 1 and roles[likely[0]] in _LIKE_AMPLITUDES[3:]):
        _tell(table, f"column {table.label(likely[0])} is taken as the amplitudes")
    return likely[0]


def histogram_columns(table: DataTable) -> list[int]:
    """One column of amplitudes, or the centres of bins and their counts."""
    roles = roles_of(table)
    data = [at for at, role in roles.items() if role not in (*_NUMBERING, Role.TIME, Role.INTERVAL)]
    counts = having(roles, Role.COUNT)
    if data == counts:  # then times are what was measured: latencies, say
        data = sorted(data + having(roles, Role.TIME, Role.INTERVAL)[-1:])
    if len(data) == 1:
        return data
    if counts:
        beside = sorted((at for at in data if at not in counts), key=lambda at: (abs(at - counts[0]), at))
        pair = [*beside[:1], counts[0]]
        sure = len(pair) == 2 and (len(data) == 2 or _like_bins(table.values[:, pair[0]]))
    else:
        pair = data[:2]
        unnamed = not any(table.names[at] for at in pair)
        if unnamed and data[2:] and not _like_histogram(*table.values[:, pair].T):
            fix = "Choose the amplitudes with --columns or, if these are sweeps, measure them first"
            raise InputError(f"{table.path} has {len(data):,} columns with no names. {fix}.")
        sure = len(pair) == 2 and (unnamed or _like_histogram(*table.values[:, pair].T))
    if not sure:
        return [amplitude_column(table, roles)]
    if len(data) > 2:
        _tell(table, f"only columns {pair[0] + 1} and {pair[1] + 1} are read")
    elif not counts and counts_up(table.values[:, pair[0]]) and _like_histogram(*table.values[:, pair].T):
        _tell(table, f"column {table.label(pair[0])} is taken as the centres of bins, and not as trial numbers")
    return pair


def _like_bins(values: np.ndarray) -> bool:
    steps = np.diff(values[np.isfinite(values)])
    return bool((steps > 0).all() or (steps < 0).all())


def _like_histogram(centres: np.ndarray, counts: np.ndarray) -> bool:
    counts = counts[np.isfinite(counts)]
    return _like_bins(centres) and not (counts % 1).any() and bool((counts >= 0).all())


def interval_column(table: DataTable, roles: Roles) -> int | None:
    """The column that times the stimuli of a train, if there is one."""
    times = having(roles, Role.TIME)
    found = having(roles, Role.INTERVAL) or [at for at in times if table.unit(at)] or times
    if len(found) > 1:
        _tell(table, f"column {table.label(found[0])} is taken to time the stimuli")
    if found:
        return found[0]
    data = [at for at, role in roles.items() if role not in _NUMBERING]
    responses = having(roles, Role.PEAK, Role.SIGNAL)
    amplitudes = responses[:1] or data[:1]  # which come first, where no name tells
    plain = (at for at in data if at not in amplitudes and roles[at] is not Role.PEAK and not table.unit(at))
    return next((at for at in plain if not (table.values[:, at] < 0).any() or len(data) == 2), None)


def clock_columns(table: DataTable, roles: Roles) -> tuple[list[int], list[int]]:
    """The columns of times, and the others that rise evenly, as those that number the samples do."""
    columns = list(roles)
    outer = dict.fromkeys([*columns[:2], columns[-1]])
    ramps = [at for at in outer if roles[at] is not Role.STIMULUS and like_times(table.values[:, at])]
    numbering = [at for at in ramps if counts_up(table.values[:, at])]
    clocks = having(roles, Role.TIME) or [at for at in ramps if at not in numbering][:1]
    # A plotting program gives each sweep its own copy of the times.
    copies = [
        at
        for at in columns
        if clocks and np.array_equal(table.values[:, at], table.values[:, clocks[0]], equal_nan=True)
    ]
    clocks = list(dict.fromkeys(clocks + copies))
    return clocks, [at for at in ramps if at not in clocks]


def sweep_columns(table: DataTable, roles: Roles, channel: int) -> tuple[list[int], int]:
    """The sweeps of one channel, and which it is. Channels are as the file says, or else go by units or names."""
    if not roles:
        raise InputError(f"{table.path} holds times but no sweeps. Put one sweep in each further column.")
    labels = {at: table.signals[at] if at < len(table.signals) else table.unit(at) for at in roles}
    stems = Counter(stem_of(table.names[at]) for at in roles if roles[at] is not Role.STIMULUS)
    paired = (
        len(stems) > 1
        and len(set(stems.values())) == 1
        and (min(stems.values()) > 1 or set(roles.values()) == {Role.SIGNAL})
    )
    channels = [[at for at in roles if labels[at] == label] for label in dict.fromkeys(labels.values())]
    check_channel(table.path, channel, list(dict.fromkeys(labels.values())))
    if len(channels) > 1 and not table.signals:
        if channel == 0:  # the default, which must not be the stimulus
            responses = (at for at, each in enumerate(channels) if set(_odd_by_role(table, roles, each)) != set(each))
            channel = next(responses, 0)
        listed = ", ".join(f"{index} ({labels[each[0]] or 'no unit'})" for index, each in enumerate(channels))
        warnings.warn(
            f"{table.path}: its units make channels {listed}. Channel {channel} is read. Choose with --channel.",
            ReadingWarning,
            stacklevel=2,
        )
    elif paired and not table.signals:
        _tell(table, f"the columns named {' and '.join(map(repr, list(stems)[:4]))} are all taken as sweeps")
    chosen = channels[channel]
    if 0 < len(odd := _odd_by_role(table, roles, chosen)) < len(chosen):
        _tell(table, f"column {table.listed(odd)} is taken as {roles[odd[0]].value}, and left out of the sweeps")
        chosen = sorted(set(chosen) - set(odd))
    if odd := _unlike_the_rest(table, roles, chosen):
        _tell(table, f"column {table.listed(odd)} is unlike the others, but is taken as a sweep")
    return chosen, channel


def _noiseless(values: np.ndarray) -> bool:
    """Whether a column is made of a few steps and ramps, as a command is and a recording never is."""
    bends = np.abs(np.diff(values, 2)) > 1e-9 * np.abs(values).max()
    return len(values) > 10 and bends.mean() < 0.1


def _odd_by_role(table: DataTable, roles: Roles, columns: list[int]) -> list[int]:
    """Those that are named as no sweeps. A noisy `flash` may yet be one, unless the others have one name."""
    stems = {at: stem_of(table.names[at]) for at in roles}
    uses = Counter(stems.values())
    lone = {at for at in roles if roles[at] in _NO_SWEEPS and uses[stems[at]] == 1}
    apart = len({stems[at] for at in roles if at not in lone}) == 1 and 2 * len(lone) <= len(roles)
    sure = {at for at in lone if apart or roles[at] is Role.SUMMARY}
    return [at for at in columns if at in sure or (roles[at] in _NO_SWEEPS and _noiseless(table.values[:, at]))]


def _unlike_the_rest(table: DataTable, roles: Roles, columns: list[int]) -> list[int]:
    """A few columns with a name of their own among numbered ones, a doubtful name, or no noise."""
    stems = {at: stem_of(table.names[at]) for at in columns}
    usual = Counter(stems.values()).most_common(1)[0][0]
    by_name = [at for at in columns if stems[at] != usual]
    by_role = [at for at in columns if roles[at] in _NO_SWEEPS]
    by_shape = [at for at in columns if _noiseless(table.values[:, at])]
    few = [by_name] * (3 * len(by_name) < len(columns)) + [
        each for each in (by_role, by_shape) if 2 * len(each) <= len(columns)
    ]
    return next(filter(None, few), [])


def check_channel(path: str, channel: int, units: list[str]) -> None:
    if channel >= len(units):
        listed = ", ".join(f"{index} ({unit or 'no unit'})" for index, unit in enumerate(units))
        raise InputError(f"{path} has no channel {channel}. Counting from 0, choose from: {listed}.")
