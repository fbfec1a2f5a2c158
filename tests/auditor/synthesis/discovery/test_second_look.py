from fractions import Fraction

from auditor.synthesis.allowance import Allowance
from auditor.synthesis.discovery import second_look as looking
from auditor.synthesis.discovery.changes import SWAP
from auditor.synthesis.discovery.scoring import Rater
from auditor.synthesis.discovery.second_look import second_look
from auditor.synthesis.discovery.weighted import WeightedMarket
from auditor.synthesis.proof import prove
from auditor.synthesis.question import Question
from mechanisms import Setting

OPTIMAL = Question(ratio=Fraction(1))
NEAR_MISS = WeightedMarket(
    owns=(0b100001, 0b000010, 0b001100, 0b010000), wants=(0b001110, 0b010101, 0b000001, 0b101010), weights=(1,) * 4
)


def rater():
    return Rater(OPTIMAL, Setting(), lambda: None)


def test_it_finds_a_conflict_that_the_two_rules_miss():
    assert rater().rate(NEAR_MISS, 0, 10**6).tension
    rating = second_look(rater(), NEAR_MISS, Fraction(1))
    assert prove(rating.markets(), OPTIMAL, Allowance()).holds_below == rating.score > 1
    assert all(second_look(rater(), smaller, Fraction(1)) is None for smaller in rating.core.without_a_want())


def test_it_finds_none_where_a_mechanism_exists():
    assert second_look(rater(), SWAP, Fraction(1)) is None


def test_it_gives_up_after_a_counted_amount_of_work(monkeypatch):
    monkeypatch.setattr(looking, "_MOST_CHECKS", 10)
    assert second_look(spent := rater(), NEAR_MISS, Fraction(1)) is None and spent.work == 11
