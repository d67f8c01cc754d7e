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

_remembered = lru_cache(maxsize=2**16)  # each name of a wide table is looked at many times
_PREFIXES = {"femto": "f", "pico": "p", "nano": "n", "micro": "µ", "mikro": "µ", "milli": "m", "u": "µ"}
_SYMBOL = re.compile(r"[fpnµum]?[AVS]|[µum]?s|[km]?Hz")
_SPELLED = re.compile(
    rf"({'|'.join(_PREFIXES)}|[fpnµm])?(?:(?P<s>se[ck](?:onde?|unde)?[sn]?)|(?P<A>amp(?:ere)?s?)|(?P<V>volts?)|siemens)"
)
_MISCASED = {each.lower(): each for each in ("pA", "nA", "µA", "mV", "µV", "ms", "µs", "Hz", "kHz")}
_ONLY_OF_TIMES = {"s": "s", "ms": "ms", "us": "µs", "µs": "µs", "ns": "ns"}
_ONLY_OF_TIMES |= dict.fromkeys(("min", "mins", "minute", "minutes"), "min") | dict.fromkeys(("h", "hours"), "h")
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


def _spelled(word: str) -> str:
    """The symbol of the unit that a word spells, or else ""."""
    if _SYMBOL.fullmatch(word):
        return word.replace("u", "µ")
    if match := _SPELLED.fullmatch(word.lower()):
        prefix = match[1] or ""
        return _PREFIXES.get(prefix, prefix) + next((base for base in "sAV" if match[base]), "S")
    return "" if word == "Na" else _MISCASED.get(word.lower().replace("u", "µ"), "")


def _tidy(name: str) -> str:
    name = re.sub("Âµ|Î¼|μ|Μ", "µ", name[:200])
    name = re.sub(r"(?i)\b(milli|micro|pico|nano)[- ]", r"\1", name)
    split = r"(?i)(?<![^\W_])([pnmµ])[ _]([av])(?=[\W_]*$)"  # as R's janitor leaves `amplitude_p_a`
    name = re.sub(split, lambda found: found[1].lower() + found[2].upper(), name)
    name = re.sub(r"(?<=[A-Za-z])(pA|mV|µ[AVs]|kHz)(?![A-Za-z])", r" \1", name)
    return re.sub(r"(?i)(time|interval|isi)(ms|msec|sec|us)(?![a-z])", r"\1 \2", name)


def words_of(name: str) -> list[str]:
    """The words and numbers of a name, however they were joined."""
    pieces = re.findall(r"[^\W\d_]+|\d+", _tidy(name))
    humps = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
    return [word for piece in pieces for word in ([piece] if _spelled(piece) else humps.split(piece))]


@_remembered
def plain_name(name: str) -> str:
    """Return a name as lower-case words with spaces between, in which the signs that mean something are spelled out.

    >>> plain_name("Seen (%)"), plain_name("Flash #"), plain_name("R*/rod")
    ('seen percent', 'flash number', 'r star rod')
    """
    spelled = re.sub(r"(?<=[Rr])\*|(?<=[Rr]h)\*", " star ", name)
    spelled = spelled.replace("%", " percent ").replace("#", " number ").replace("√", " sqrt ")
    return " ".join(words_of(spelled)).lower()


def _of_time(text: str) -> bool:
    return bool(_TIME.search(text) or _INTERVAL.search(text))


@_remembered
def unit_of(name: str) -> str:
    """The unit that a name gives, as a symbol such as "pA" or "ms", or else ""."""
    words = words_of(name)
    timed = _of_time(" ".join(words).lower())

    def unit(word: str) -> str:
        return (timed and _ONLY_OF_TIMES.get(word.lower())) or _spelled(word)

    if _LOST_PREFIX.search(name):
        return ""
    for inside in reversed(_BRACKETS.findall(_tidy(name))):
        if found := unit(inside):
            return found
        if re.fullmatch(r"\w+ ?[/*·×.] ?\w+", inside) and any(map(_spelled, words_of(inside))):
            return inside  # such as pA/pF or pA·ms
        if timed and re.search(r"\d ?[µm]?s\b", inside):  # in steps of 10 ms, say
            return ""
    units = [unit(word) if _stands_as_unit(name, words, at, timed) else "" for at, word in enumerate(words)]
    found_units = set(filter(None, units))
    if timed and found_units & SECONDS.keys():
        found_units &= SECONDS.keys()
    return found_units.pop() if len(found_units) == 1 else ""


def _stands_as_unit(name: str, words: list[str], at: int, timed: bool) -> bool:
    """Whether a word outside brackets could be the unit, unlike those of `Cell A`, `Peak amp` and `at 20 ms`."""
    word, before, last = words[at], words[at - 1].lower() if at else "", at == len(words) - 1
    if before.isdigit():  # `Sweep1_pA`, but not `-60mV` or `20 ms`
        quantity = re.search(rf"(?:\bat[ _]|_at_|(?<!\w)-)\d[\d.]*[ _]?{word}|\d{word}", name)
        if quantity or (_spelled(word) in SECONDS and not (timed and last)):
            return False
    if word.lower() in ("amp", "amps", "second", "min", "h"):
        return timed and last and at > 0 and word[0].lower() != "a"
    if len(word) > 1 or len(words) == 1:
        return word not in "AVS"
    marked = before == "in" or (last and before.isdigit()) or re.search(rf"(?:[/,] ?{word}|[_.]{word}[_.])$", name)
    measured = re.search(r"(?i)current|volt|ampl|peak|[ei]ps[cp]|conduct|^[iv]m?_", name)
    return bool(marked or (timed and "'" not in name) or (last and word != "s" and measured))


def is_unit(text: str) -> bool:
    """Whether a cell holds a unit and nothing else."""
    return bool(_spelled(_tidy(text).strip("()[] ")))


def seconds_in(name: str) -> float | None:
    """The size in s of the unit of time that a name gives, if it does."""
    return SECONDS.get(unit_of(name))


@_remembered
def stem_of(name: str) -> str:
    """A name without its numbers, which `sweep1` and `Sweep 2` share."""
    return " ".join(word.lower() for word in words_of(name) if not word.isdigit())


@_remembered
def role_of(name: str) -> Role:
    """What a column of this name holds, to judge by the name alone."""
    unit, text = unit_of(name), " ".join(words_of(name)).lower()
    if unit in SECONDS or (not unit and _of_time(text)):
        return Role.INTERVAL if _INTERVAL.search(text) else Role.TIME
    if unit.endswith("Hz"):
        return Role.OTHER
    if name.strip() == "#":
        return Role.INDEX
    plain = (Role.SWEEP, Role.INDEX, Role.COUNT)
    roles = (role for role, words in _ROLES.items() if re.search(words, text) and not (unit and role in plain))
    return next(roles, Role.UNKNOWN)
