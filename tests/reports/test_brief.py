from dataclasses import replace
from fractions import Fraction

import pytest

from reports import Evidence, Result
from reports.brief import brief, cell, in_full
from reports.record import Ratios

HOLDS = Result("approximation", True, "holds", "holds on a; b.csv", scope="a; b.csv")
RATIO = Ratios(Fraction(3554, 657), None)


def test_a_caveat_is_kept_when_the_scope_is_left_out():
    summary = "holds on a; b.csv; 9 markets sampled besides; 2 cases not judged; some tie-breaking is manipulable"
    result = replace(HOLDS, summary=summary, evidence=(Evidence("sample", "markets", "planned", 9, skipped=2),))
    assert brief(result) == "holds; some tie-breaking is manipulable; 2 cases not judged"


def test_a_released_record_s_worst_ratio_reads_as_a_decimal():
    result = replace(HOLDS, summary="holds on a; b.csv; worst ratio at least 3554/657", ratios=RATIO)
    assert brief(result) == "holds; worst ratio at least 5.41"
    assert in_full(result) == "holds on a; b.csv; worst ratio at least 5.41"
    assert cell(result) == "holds, ratio ≥ 5.41"


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({}, "holds"),
        ({"proved": ("a",)}, "holds for the rule"),
        ({"proved": ("a",), "covered": ("b",)}, "holds"),
        ({"verdict": "violated"}, "claim broken"),
        ({"verdict": "violated", "claimed": False}, "violated"),
        ({"verdict": "violated", "ratios": Ratios(None, None)}, "broken, ratio ∞"),
        ({"verdict": "not-found", "ratios": RATIO}, "worst ratio 5.41"),
        ({"verdict": "undecided", "ratios": RATIO}, "claim undecided"),
        ({"verdict": "undecided", "claimed": False}, "undecided"),
    ],
)
def test_a_cell_is_a_few_words(changes, words):
    assert cell(replace(HOLDS, **changes)) == words


def test_a_fault_on_a_given_market_is_told_there_even_if_the_summary_is_of_the_small_one(club):
    result = club.mechanisms[0].result("strategyproof")
    assert brief(replace(result, summary=result.counterexample.sentence)) == (
        "d gets 1 item instead of 0 by hiding that it wants x (club.csv: 5 agents, 9 wants)"
    )
