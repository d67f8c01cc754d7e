"""The rows of the two scorecards, and how each gets its verdict."""

from dataclasses import dataclass, replace
from decimal import Decimal
from math import nan
from typing import Literal, NamedTuple, SupportsFloat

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


class WithInterval(NamedTuple):
    """A value comes with its 95% interval."""

    value: float
    interval: Band


@dataclass(frozen=True)
class Score:
    """A score is one row of a scorecard: what a paper states or an experiment found, beside our value."""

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
    """Return the band around a printed number: half of its last digit, and at least 10% if it is "about" that."""
    number = Decimal(stated)
    tolerance = 0.5 * 10.0 ** int(number.as_tuple().exponent)
    if about:
        tolerance = max(tolerance, 0.1 * abs(float(number)))
    tolerance *= 1 + 1e-9  # so that rounding error does not exclude a value on the edge
    return float(number) - tolerance, float(number) + tolerance


def judged(
    names: tuple[str, str, str],
    kind: Kind,
    stated: str,
    band: Band,
    ours: SupportsFloat,
    interval: Band | None = None,
    cause: str = "",
    redone: SupportsFloat = nan,
) -> Score:
    """Return a row with its verdict. `names` are the paper, the place in it and the quantity."""
    least, most = band
    low, high = map(float, interval or (ours, ours))
    verdict = _verdict(kind, band, (low, high))
    _, failed = VERDICTS[kind]
    basis = ""
    if verdict != failed:
        cause = ""
        redone = nan
    elif cause:
        basis = "computed" if least <= float(redone) <= most else "guess"
    elif kind != "statement":
        cause = "unexplained"
    return Score(*names, kind, stated, least, most, float(ours), low, high, verdict, cause, basis, float(redone))


def _verdict(kind: Kind, band: Band, interval: Band) -> str:
    """Pass a row if our whole interval lies in the band, and fail it if none does. A wide interval never helps."""
    least, most = band
    low, high = interval
    passed, failed = VERDICTS[kind]
    if least <= low and high <= most:
        return passed
    if high < least or most < low:
        return failed
    return UNDECIDED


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
    """Return a sentence that counts the verdicts. Only predictions count toward agreement."""
    predictions = [score.verdict for score in scores if score.kind == "prediction"]
    statements = [score.verdict for score in scores if score.kind == "statement"]
    return (
        f"of {len(predictions)} predictions {predictions.count('agrees')} agree, {predictions.count('differs')} differ "
        f"and {predictions.count(UNDECIDED)} are undecided; "
        f"of {len(statements)} statements {statements.count('holds')} hold and {statements.count('fails')} fail; "
        f"{len(scores) - len(predictions + statements)} more are inputs, fitted, context or repeats"
    )
