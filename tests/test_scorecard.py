"""The scorecard counts only what tests the model."""

import csv
from math import inf

import pytest

from analysis.__main__ import write
from analysis.check import contradictions
from analysis.report import Report
from analysis.scores import tally, with_repeats_marked


@pytest.fixture
def report(tmp_path):
    return Report("paper", tmp_path, quick=True)


@pytest.mark.parametrize(
    ("interval", "about", "verdict"),
    [
        ((79.6, 80.4), False, "agrees"),
        ((60, 100), False, "undecided"),
        ((81, 87), False, "differs"),
        ((81, 87), True, "agrees"),
    ],
)
def test_a_wide_interval_never_makes_agreement(report, interval, about, verdict):
    report.score("Fig. 8", "rate", "80", sum(interval) / 2, interval, about=about)
    assert report.scores[0].verdict == verdict


def test_only_predictions_agree(report):
    for kind in "input", "fitted", "prediction":
        report.score("Methods", "size", "1", 1.0, kind=kind)
    report.statement("Results", "ratio", "larger", (1, inf), 2.0)
    assert [each.verdict for each in report.scores] == ["reproduced", "reproduced", "agrees", "holds"]
    assert tally(report.scores).startswith("of 1 predictions 1 agree")


def test_a_cause_is_a_guess_unless_redoing_the_sum_gives_the_papers_value(report):
    for explanation in {"cause": "cut", "redone": 47}, {"cause": "cut", "redone": 48}, {"cause": "cut"}, {}:
        report.score("Fig. 3", "rate", "47", 47.56, **explanation)
    assert [each.basis or each.cause for each in report.scores] == ["computed", "guess", "guess", "unexplained"]


def test_measurements_have_a_table_of_their_own_with_failures_left_in(report, tmp_path):
    report.measurement("Author 2000", "caption", "peak (ms)", "100 ± 6", (88, 112), 380, kind="prediction")
    write(tmp_path / "measurements.csv", report.measurements)
    (row,) = csv.DictReader((tmp_path / "measurements.csv").read_text(encoding="utf-8").splitlines())
    assert row["where"] == "caption"
    assert row["verdict"] == "differs"
    assert row["redone"] == ""
    assert report.scores == []


def test_one_value_counts_for_one_agreement_and_for_every_disagreement(report):
    for stated in "34", "34.2", "32", "32":
        report.score("Fig. 5", "efficiency", stated, 34.2434)
    kinds = [each.kind for each in with_repeats_marked(report.scores)]
    assert kinds == ["prediction", "repeat", "prediction", "prediction"]


def test_context_gets_no_verdict(report):
    report.context("Results", "an identity", "5", 5.0, None, "It cannot come out otherwise.")
    assert report.scores[0].verdict == "not scored"
    assert tally(report.scores).startswith("of 0 predictions")


@pytest.mark.parametrize(
    ("stored", "quick", "is_contradicted"),
    [
        (80, (60, 58, 62), True),
        (80, (68, 65, 71), False),  # outside the band of 72 to 88, but by less than 4 standard errors
        (60, (80, 78, 82), True),
        (60, (80, 74, 86), False),
        (60, (60, 60, 60), False),
    ],
)
def test_a_quick_run_contradicts_a_stored_verdict_only_beyond_its_error(
    report, tmp_path, stored, quick, is_contradicted
):
    report.score("Fig. 8", "rate", "80", stored, about=True)
    write(tmp_path / "stored.csv", report.scores)
    ours, *interval = quick
    report.score("Fig. 8", "rate", "80", ours, interval, about=True)
    assert bool(contradictions(report.scores[1:], tmp_path / "stored.csv")) == is_contradicted
