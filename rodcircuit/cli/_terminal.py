"""Printing to a terminal that lacks some characters."""

import codecs
import sys
import unicodedata

_SPELLED = {"±": "+-", "·": "*", "×": "x", "²": "^2", "³": "^3", "′": "'", "’": "'", "µ": "u", "μ": "u", "Ω": "ohm"}
_SPELLED |= {"−": "-", "–": "-", "—": "-", "≥": ">=", "≤": "<=", "≈": "~", "→": "->", "°": "deg", "“": '"', "”": '"'}


def _plain(letter: str) -> str:
    name = unicodedata.name(letter, "")
    greek = name.split()[-1].lower() if name.startswith("GREEK") else "?"
    return _SPELLED.get(letter) or unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode() or greek


def _spell(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_plain, error.object[error.start : error.end])), error.end


def spell_what_is_missing() -> None:
    """Have standard output and error write `uA` and `+-` where they cannot write `µA` and `±`."""
    codecs.register_error("rodcircuit.spell", _spell)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="rodcircuit.spell")
