"""The bounds that come from the solvers alone, against the checker of proofs and the plain listing."""

from dataclasses import replace
from fractions import Fraction
from itertools import islice
from random import Random

import pytest

from auditor.synthesis.allowance import Allowance
from auditor.synthesis.discovery.changes import SearchSpace
from auditor.synthesis.discovery.gates import gate_walk, gates_can_help, gates_of
from auditor.synthesis.discovery.scoring import Rater
from auditor.synthesis.discovery.weighted import WeightedMarket
from auditor.synthesis.proof import prove
from auditor.synthesis.question import Question
from mechanisms import Setting

OPTIMAL = Question(ratio=Fraction(1))


def ratings(space, seed, steps):
    walk = gate_walk(Rater(OPTIMAL, space.setting, lambda: None), space, Random(seed), 0, None)
    return list(filter(None, islice(walk, steps)))


@pytest.mark.parametrize(
    "space",
    [SearchSpace(), SearchSpace(Setting(one_each=True, max_wants=3)), SearchSpace(most_agents=30)],
    ids=str,
)
def test_every_bound_passes_the_independent_check(space):
    found = [rating for seed in range(3) for rating in ratings(space, seed, 150)]
    assert len({rating.score for rating in found}) > 2
    for rating in found:
        proof = prove(rating.markets(), replace(OPTIMAL, ratio=rating.ratio), Allowance(), space.setting)
        assert proof.holds_below >= rating.score > 1
        assert len(proof.markets[0].market.agents) <= space.most_agents


def test_an_agent_whose_item_can_be_passed_on_is_no_gate():
    guarded = WeightedMarket(owns=(1, 2, 4), wants=(6, 1, 2), weights=(1, 1, 1))
    assert gates_of(guarded, SearchSpace()) == [0]
    assert gates_of(replace(guarded, wants=(6, 5, 2)), SearchSpace()) == []
    assert gates_of(guarded, SearchSpace(Setting(max_wants=2))) == []


@pytest.mark.parametrize(
    ("question", "setting"),
    [
        (Question(pareto=True), "none"),
        (replace(OPTIMAL, kinds=("hide-supply", "fake-demand")), "none"),
        (OPTIMAL, "max-wants=2"),
        (OPTIMAL, "max-cycle=9"),
        (OPTIMAL, "no-retrading"),
    ],
)
def test_gates_are_left_out_where_their_argument_fails(question, setting):
    assert gates_can_help(OPTIMAL, SearchSpace()) and not gates_can_help(question, SearchSpace(Setting.parse(setting)))
