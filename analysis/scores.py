"""The rows of the two scorecards, and how each gets its verdict."""

from dataclasses import dataclass, replace
from decimal import Decimal
from math import isnan, nan
from typing import Literal

# An input was put in, and a fitted value was aimed at, so neither tests the model. A statement is made in words.
# Context is a number that cannot be scored fairly, and a repeat is a prediction that an earlier row already makes.
Kind = Literal["input", "fitted", "statement", "prediction", "context", "repeat"]
Band = tuple[float, float]

VERDICTS: dict[Kind, tuple[str, str]] = {
    "input": ("reproduced", "not reproduced"),
    "fitted": ("reproduced", "not reproduced"),
    "statement": ("holds", "fails"),
    "prediction": ("agrees", "differs"),
    "repeat": ("agrees", "differs"),
}
UNDECIDED = "undecided"
UNSCORED = "not scored"


@dataclass(frozen=True)
class Score:
    """What a paper states or an experiment found, beside our value."""

    paper: str  # or for a measurement, its source
    where: str  # or how its source was read: text, caption, abstract, quoted or data
    quantity: str
    kind: Kind
    stated: str
    least: float  # the band of values that count as what was stated
    most: float
    ours: float
    low: float  # our 95% interval, or the value itself for a closed form
    high: float
    verdict: str
    cause: str
    basis: str  # "computed" if `redone` falls in the band, and otherwise "guess"
    redone: float  # our value, computed again as the cause says that the paper did


def printed(stated: str, about: bool) -> Band:
    """Half of the last printed digit either way, or 10% where the paper says "about" and that is more."""
    number = Decimal(stated)
    tolerance = max(0.5 * 10.0 ** int(number.as_tuple().exponent), 0.1 * abs(float(number)) * about) * (1 + 1e-9)
    return float(number) - tolerance, float(number) + tolerance


def judged(
    names: tuple[str, str, str],
    kind: Kind,
    stated: str,
    band: Band,
    ours: float,
    interval: Band | None = None,
    cause: str = "",
    redone: float = nan,
) -> Score:
    """A row passes if our whole interval lies in the band, and fails if none of it does. So width never helps."""
    (least, most), (low, high) = band, map(float, interval or (ours, ours))
    passed, failed = VERDICTS[kind]
    verdict = passed if least <= low and high <= most else failed if high < least or most < low else UNDECIDED
    if verdict != failed:
        cause, redone = "", nan
    basis = "" if not cause else "guess" if isnan(redone) or not least <= redone <= most else "computed"
    if not cause and verdict == failed and kind != "statement":
        cause = "unexplained"
    return Score(*names, kind, stated, least, most, float(ours), low, high, verdict, cause, basis, float(redone))


def with_repeats_marked(scores: list[Score]) -> list[Score]:
    """Return one paper's rows, in which one computed value counts for only one agreement.

    A prediction that differs is never marked, so that no disagreement drops out of the count.
    """
    counted = set()
    marked = []
    for score in scores:
        is_agreement = score.kind == "prediction" and score.verdict == "agrees"
        value = f"{score.ours:.6g}"
        marked.append(replace(score, kind="repeat") if is_agreement and value in counted else score)
        if is_agreement:
            counted.add(value)
    return marked


def tally(scores: list[Score]) -> str:
    """Only predictions count toward agreement."""
    predictions, statements = ([s.verdict for s in scores if s.kind == kind] for kind in ("prediction", "statement"))
    return (
        f"of {len(predictions)} predictions {predictions.count('agrees')} agree, {predictions.count('differs')} differ "
        f"and {predictions.count(UNDECIDED)} are undecided; "
        f"of {len(statements)} statements {statements.count('holds')} hold and {statements.count('fails')} fail; "
        f"{len(scores) - len(predictions + statements)} more are inputs, fitted, context or repeats"
    )
