"""Printing to a terminal that lacks some characters."""

import codecs
import sys
import unicodedata

_SPELLED = {"±": "+-", "·": "*", "×": "x", "²": "^2", "³": "^3", "′": "'", "’": "'", "µ": "u", "μ": "u", "Ω": "ohm"}
_SPELLED |= {"−": "-", "–": "-", "—": "-", "≥": ">=", "≤": "<=", "≈": "~", "→": "->", "°": "deg", "“": '"', "”": '"'}


def _in_ascii(character: str) -> str:
    """Return a character's usual spelling, or its letter without the accent, or its Greek name, or a question mark."""
    if character in _SPELLED:
        return _SPELLED[character]
    if unaccented := unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode():
        return unaccented
    name = unicodedata.name(character, "")
    return name.split()[-1].lower() if name.startswith("GREEK") else "?"


def _spell(error: UnicodeError) -> tuple[str, int]:
    """Handle an encoding error: return the ASCII for the characters at fault, and the position to go on from."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_in_ascii, error.object[error.start : error.end])), error.end


def spell_what_is_missing() -> None:
    """Have standard output and error write `uA` and `+-` where they cannot write `µA` and `±`."""
    codecs.register_error("rodcircuit.spell", _spell)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="rodcircuit.spell")
