"""Check whether a run contradicts the verdicts that the manual's scorecards store."""

import csv
from pathlib import Path

from .scores import VERDICTS, Score

STORED = Path(__file__).parents[1] / "docs"
WIDENING = 2.0  # of a 95% interval, which makes it about 4 standard errors to each side


def contradictions(scores: list[Score], stored_path: Path) -> list[str]:
    """Return a line for each row whose stored verdict is wrong by more than this run's sampling error.

    A row that only a quick run makes, such as one for fewer rods, has no stored verdict to contradict.
    """
    with stored_path.open(newline="", encoding="utf-8") as file:
        stored = {(row["paper"], row["where"], row["quantity"]): row["verdict"] for row in csv.DictReader(file)}
    lines = []
    for score in scores:
        verdict = stored.get((score.paper, score.where, score.quantity), "")
        if _contradicts(score, verdict):
            found = f"{score.ours:.4g} ({score.low:.4g} to {score.high:.4g})"
            band = f"{score.least:.4g} to {score.most:.4g}"
            lines.append(f"{score.paper}, {score.quantity}: stored as '{verdict}', but it is {found} against {band}.")
    return lines


def _widened(end: float, value: float) -> float:
    """Return one end of an interval, moved `WIDENING` times as far from the value."""
    if end == value:  # The value may be infinite, and then the difference would be NaN.
        return value
    return value + WIDENING * (end - value)


def _contradicts(score: Score, stored_verdict: str) -> bool:
    """Return whether our widened interval gives the opposite of the stored verdict."""
    if score.kind not in VERDICTS:
        return False
    passed, failed = VERDICTS[score.kind]
    low = _widened(score.low, score.ours)
    high = _widened(score.high, score.ours)
    if stored_verdict == passed:
        return high < score.least or score.most < low
    if stored_verdict == failed:
        return score.least <= low and high <= score.most
    return False
