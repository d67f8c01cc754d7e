"""What the name of a column or variable says: its unit, and what it holds.

People, MATLAB and R write one name as `Time (ms)`, `time in msec`, `timeMs`, `Time_ms_` or `Time..ms.`.
"""

import re
from enum import Enum
from functools import lru_cache


class Role(Enum):
    """What a column holds."""

    TIME = "times"
    INTERVAL = "intervals"
    SWEEP = "the numbers of sweeps"
    INDEX = "row numbers"
    COUNT = "counts"
    PEAK = "amplitudes"
    SIGNAL = "a signal"
    STIMULUS = "a stimulus"
    SUMMARY = "a statistic"
    OTHER = "another measure"
    UNKNOWN = "numbers"


SECONDS = {"ns": 1e-9, "µs": 1e-6, "ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0}

_cached = lru_cache(maxsize=2**16)  # each name of a wide table is looked at many times
_PREFIXES = {"femto": "f", "pico": "p", "nano": "n", "micro": "µ", "mikro": "µ", "milli": "m", "u": "µ"}
_SYMBOL = re.compile(r"[fpnµum]?[AVS]|[µum]?s|[km]?Hz")
_SPELLED = re.compile(
    rf"({'|'.join(_PREFIXES)}|[fpnµm])?(?:(?P<s>se[ck](?:onde?|unde)?[sn]?)|(?P<A>amp(?:ere)?s?)|(?P<V>volts?)|siemens)"
)
_MISCASED = {each.lower(): each for each in ("pA", "nA", "µA", "mV", "µV", "ms", "µs", "Hz", "kHz")}
_ONLY_OF_TIMES = {"s": "s", "ms": "ms", "us": "µs", "µs": "µs", "ns": "ns"}
_ONLY_OF_TIMES |= dict.fromkeys(("min", "mins", "minute", "minutes"), "min") | dict.fromkeys(("h", "hours"), "h")
_CAMEL_CASE_JOINT = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_BRACKETS = re.compile(r"[(\[{<]\s*(?:in )?([^()\[\]{}<>]*?)\.?\s*[)\]}>]")
# MATLAB and R put a mark in place of µ too, so that `Time__s_` may have been `Time (µs)`.
_LOST_PREFIX = re.compile(r"(?:__|\.\.\.)[sAV][_.]$|[?\ufffd][sAV]\b")

_NUMBERED = r"(?: (?:no|nr|num|number|id|idx|index))?$"
_TIME = re.compile(r"^(?:timestamps?|time(?:base|vec\w*|axis|points)|zeit|temps|tiempo|t(?:vec)?(?! \d))\b|\btimes?\b")
_INTERVAL = re.compile(r"interval|\b(?:i[spe]i|dt|delta t)\b|\bsince\b(?! (?:the )?(?:start|onset|first|begin))")
_RESPONSE = r"\b(?:responses?|resp|[a-z]?[ei]ps[cp]s?)\b"
_ROLES = {
    Role.SWEEP: rf"^(?:sweep|trial|trace|episode|epoch|record|repeat|repetition|rep|train|run){_NUMBERED}",
    Role.INDEX: rf"^(?:index|idx|id|row|sample|point|event|cell|pulse|no|nr|number|unnamed 0|stim\w*(?= )){_NUMBERED}",
    Role.COUNT: r"\bcounts?\b|frequen|\bfreq\b|number of|^(?:n|trials|events|occurrences|observations)$",
    Role.SUMMARY: r"\b(?:mean|average|avg|median|sd|sem|std|stdev|variance)\b",
    Role.OTHER: r"\b(?:baseline|rise|decay|tau|(?:half)?width|slope|area|charge|noise|leak|rs|resistance|capacitance"
    r"|temp|temperature|search|category|state|threshold|latency|location|ratio|half ?(?:peak|amp\w*)|peak dir\w*)\b"
    r"(?<!above baseline)(?! (?:sub|corr))",
    Role.STIMULUS: rf"^(?!.*(?:{_RESPONSE}|\bpeak\b)).*\b(?:stim\w*|v?command|v?cmd|ttl|trig|trigger|led|light|flash"
    r"|shutter|photodiode|protocol|holding|intensity|dac|marker)\b",
    Role.PEAK: r"^(?!.*\banti ?peak).*(?:ampl|\bamps?\b|peak)",
    Role.SIGNAL: rf"{_RESPONSE}|current|voltage|\b(?:sizes?|antipeak|[iv]m?)\b",
}


def _unit_symbol(word: str) -> str:
    """Return the symbol of the unit that a word spells, such as "pA" for "picoamps", or else ""."""
    if _SYMBOL.fullmatch(word):
        return word.replace("u", "µ")
    if match := _SPELLED.fullmatch(word.lower()):
        prefix = match[1] or ""
        base = next((symbol for symbol in "sAV" if match[symbol]), "S")  # the pattern's groups are named by symbol
        return _PREFIXES.get(prefix, prefix) + base
    if word == "Na":  # sodium, and not a miscased nA
        return ""
    return _MISCASED.get(word.lower().replace("u", "µ"), "")


def _tidy(name: str) -> str:
    """Return a name with each unit as a word of its own, and with one spelling of µ."""
    name = re.sub("Âµ|Î¼|μ|Μ", "µ", name[:200])
    name = re.sub(r"(?i)\b(milli|micro|pico|nano)[- ]", r"\1", name)
    split_unit = r"(?i)(?<![^\W_])([pnmµ])[ _]([av])(?=[\W_]*$)"  # as R's janitor leaves `amplitude_p_a`
    name = re.sub(split_unit, lambda found: found[1].lower() + found[2].upper(), name)
    name = re.sub(r"(?<=[A-Za-z])(pA|mV|µ[AVs]|kHz)(?![A-Za-z])", r" \1", name)
    return re.sub(r"(?i)(time|interval|isi)(ms|msec|sec|us)(?![a-z])", r"\1 \2", name)


def words_of(name: str) -> list[str]:
    """Return the words and numbers of a name, however they were joined."""
    words = []
    for piece in re.findall(r"[^\W\d_]+|\d+", _tidy(name)):
        if _unit_symbol(piece):
            words.append(piece)
        else:
            words += _CAMEL_CASE_JOINT.split(piece)
    return words


@_cached
def plain_name(name: str) -> str:
    """Return a name as lower-case words with spaces between, in which the signs that mean something are spelled out.

    >>> plain_name("Seen (%)"), plain_name("Flash #"), plain_name("R*/rod")
    ('seen percent', 'flash number', 'r star rod')
    """
    spelled = re.sub(r"(?<=[Rr])\*|(?<=[Rr]h)\*", " star ", name)
    spelled = spelled.replace("%", " percent ").replace("#", " number ").replace("√", " sqrt ")
    return " ".join(words_of(spelled)).lower()


def _is_about_time(text: str) -> bool:
    return bool(_TIME.search(text) or _INTERVAL.search(text))


@_cached
def unit_of(name: str) -> str:
    """Return the unit that a name gives, as a symbol such as "pA" or "ms", or else ""."""
    words = words_of(name)
    is_time = _is_about_time(" ".join(words).lower())

    def unit(word: str) -> str:
        if is_time and word.lower() in _ONLY_OF_TIMES:
            return _ONLY_OF_TIMES[word.lower()]
        return _unit_symbol(word)

    if _LOST_PREFIX.search(name):
        return ""
    for inside in reversed(_BRACKETS.findall(_tidy(name))):
        if found := unit(inside):
            return found
        if re.fullmatch(r"\w+ ?[/*·×.] ?\w+", inside) and any(map(_unit_symbol, words_of(inside))):
            return inside  # such as pA/pF or pA·ms
        if is_time and re.search(r"\d ?[µm]?s\b", inside):  # in steps of 10 ms, say
            return ""
    candidates = [word for position, word in enumerate(words) if _stands_as_unit(name, words, position, is_time)]
    found_units = {unit(word) for word in candidates} - {""}
    if is_time and found_units & SECONDS.keys():
        found_units &= SECONDS.keys()
    return found_units.pop() if len(found_units) == 1 else ""


def _stands_as_unit(name: str, words: list[str], position: int, is_time: bool) -> bool:
    """Return whether a word outside brackets could be the unit, unlike those of `Cell A`, `Peak amp` and `at 20 ms`."""
    word = words[position]
    before = words[position - 1].lower() if position else ""
    is_last = position == len(words) - 1
    if before.isdigit():  # `Sweep1_pA` gives a unit, but `-60mV` and `20 ms` do not
        if re.search(rf"(?:\bat[ _]|_at_|(?<!\w)-)\d[\d.]*[ _]?{word}|\d{word}", name):
            return False
        if _unit_symbol(word) in SECONDS and not (is_time and is_last):
            return False
    if word.lower() in ("amp", "amps"):  # which stand for "amplitude"
        return False
    if word.lower() in ("second", "min", "h"):  # which have other meanings too
        return is_time and is_last and position > 0
    if len(word) > 1 or len(words) == 1:
        return word not in "AVS"

    # A single letter needs more evidence.
    is_set_apart = re.search(rf"(?:[/,] ?{word}|[_.]{word}[_.])$", name)
    if is_set_apart or before == "in" or (is_last and before.isdigit()):
        return True
    if is_time and "'" not in name:
        return True
    names_a_signal = re.search(r"(?i)current|volt|ampl|peak|[ei]ps[cp]|conduct|^[iv]m?_", name)
    return bool(is_last and word != "s" and names_a_signal)


def is_unit(text: str) -> bool:
    """Return whether a cell holds a unit and nothing else."""
    return bool(_unit_symbol(_tidy(text).strip("()[] ")))


def seconds_in(name: str) -> float | None:
    """Return the size in s of the unit of time that a name gives, or None if it gives none."""
    return SECONDS.get(unit_of(name))


@_cached
def stem_of(name: str) -> str:
    """Return a name without its numbers, so that `sweep1` and `Sweep 2` both give "sweep"."""
    return " ".join(word.lower() for word in words_of(name) if not word.isdigit())


@_cached
def role_of(name: str) -> Role:
    """Return what a column of this name holds, to judge by the name alone."""
    unit = unit_of(name)
    text = " ".join(words_of(name)).lower()
    if unit in SECONDS or (not unit and _is_about_time(text)):
        return Role.INTERVAL if _INTERVAL.search(text) else Role.TIME
    if unit.endswith("Hz"):
        return Role.OTHER
    if name.strip() == "#":
        return Role.INDEX
    for role, pattern in _ROLES.items():
        if unit and role in (Role.SWEEP, Role.INDEX, Role.COUNT):  # these never have a unit
            continue
        if re.search(pattern, text):
            return role
    return Role.UNKNOWN
