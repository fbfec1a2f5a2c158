"""The bit-parallel test of a market's hidings, against the definitions applied to one market at a time."""

import math
from dataclasses import replace
from fractions import Fraction
from random import Random

import pytest

from auditor.synthesis.allowance import Allowance
from auditor.synthesis.discovery.changes import SWAP, Editor, SearchSpace
from auditor.synthesis.discovery.lattice import Lattice, TooManyExecutions
from auditor.synthesis.discovery.propagation import Propagation
from auditor.synthesis.discovery.scoring import Rater
from auditor.synthesis.discovery.weighted import WeightedMarket
from auditor.synthesis.executions import all_executions
from auditor.synthesis.proof import prove
from auditor.synthesis.question import Question
from mechanisms import Market, Setting, welfare
from mechanisms.execution import is_static, receipts
from mechanisms.solvers.parts import positions
from strategies.names import agent_names

SETTINGS = ["none", "one-each", "max-wants=2", "no-retrading", "max-cycle=3", "max-cycle=2,no-retrading"]
QUESTIONS = [
    Question(pareto=True),
    Question(ratio=Fraction(1)),
    Question(ratio=Fraction(4, 3), pareto=True, kinds=("hide-demand",)),
    Question(static_optimal=True, ratio=Fraction(3, 2)),
]


def drawn(rng, setting, additions):
    editor = Editor(SWAP, rng, SearchSpace(setting, most_agents=9), several_items=True, paths=True)
    for _ in range(additions):
        editor.grow()
    return editor.market()


def plainly_allowed(market, question, setting):
    executions = all_executions(market, setting=setting)
    vectors = {tuple(receipts(market, execution).values()) for execution in executions}
    least = question.least_welfare(max(map(sum, vectors)))
    if question.static_optimal:
        least = max(least, *(welfare(execution) for execution in executions if is_static(market, execution)))
    if question.pareto:
        vectors = {v for v in vectors if not any(w != v and all(map(int.__ge__, w, v)) for w in vectors)}
    return [dict(zip(market.agents, vector, strict=True)) for vector in vectors if sum(vector) >= least]


def by_node(choices, nodes):
    return {node: {key for key, where in choices.items() if where >> node & 1} for node in nodes}


@pytest.mark.parametrize("setting", list(map(Setting.parse, SETTINGS)), ids=str)
def test_each_hiding_allows_what_its_expanded_market_allows(setting):
    rng, compared = Random(str(setting)), 0
    for question in QUESTIONS * 5:
        market = drawn(rng, setting, 5)
        lattice = Lattice(market, question, setting, 10**6, lambda: None)
        liars = [agent_names(len(market.owns))[at] for at in lattice.liars]
        everywhere = range(1 << sum(map(len, lattice.places)))
        for node, keys in by_node(lattice.allowed(question.ratio), rng.choices(everywhere, k=6)).items():
            expanded = lattice.market_at(node).expanded(market.item_count)
            plain = plainly_allowed(expanded, question, setting) if setting.admits(expanded) else []
            assert keys == {tuple(utilities[liar] for liar in liars) for utilities in plain}
            compared += len(keys) > 1
    assert compared


def plainly_propagated(left, places):
    """The two rules, one hiding at a time. None if a market is left with nothing."""
    hidings = [
        (liar, truth, truth ^ 1 << at)
        for liar, own in enumerate(places)
        for truth in left
        for at in own
        if truth >> at & 1
    ]
    while True:
        before = dict(left)
        for liar, truth, report in hidings:
            left[truth] = {key for key in left[truth] if any(key[liar] >= other[liar] for other in left[report])}
            left[report] = {key for key in left[report] if any(other[liar] >= key[liar] for other in left[truth])}
        if not all(left.values()):
            return None
        if left == before:
            return left


def test_propagation_is_arc_consistency():
    rng, kinds = Random(0), set()
    for _ in range(150):
        question, setting = rng.choice(QUESTIONS), Setting.parse(rng.choice(SETTINGS))
        lattice = Lattice(drawn(rng, setting, 5), question, setting, 10**6, lambda: None)
        if lattice.nodes:
            choices, nodes = lattice.allowed(question.ratio), positions(lattice.nodes)
            fast, plain = Propagation(lattice, choices), plainly_propagated(by_node(choices, nodes), lattice.places)
            assert plain == (None if fast.emptied else by_node(fast.left, nodes))
            kinds.add("conflict" if fast.emptied else "narrowed" if fast.left != choices else "untouched")
    assert kinds == {"conflict", "narrowed", "untouched"}


@pytest.mark.parametrize(
    "setting", list(map(Setting.parse, ["none", "one-each", "max-wants=2", "max-cycle=4"])), ids=str
)
def test_every_conflict_passes_the_independent_check_up_to_its_bound(setting):
    rng, question = Random(1), Question(ratio=Fraction(1))
    rater = Rater(question, setting, lambda: None)
    ratings = filter(None, (rater.rate(drawn(rng, setting, 7), 1, 300) for _ in range(20_000)))
    for _ in range(4):
        rating = next(ratings)
        proof = prove(rating.markets(), replace(question, ratio=rating.ratio), Allowance(), setting)
        assert (proof.holds_below or math.inf) >= rating.score > 1
        assert rater.rate(rating.core, rating.score, 10**6) is None


def test_an_item_that_its_owner_hides_keeps_its_name():
    hidden = WeightedMarket(owns=(0b001, 0b010), wants=(0b110, 0b001), weights=(1, 1))
    assert hidden.expanded() == Market({"a": ["x"], "b": ["y"]}, {"a": ["y", "z"], "b": ["x"]})


def test_a_market_with_too_many_executions_is_given_up():
    with pytest.raises(TooManyExecutions):
        Lattice(SWAP, QUESTIONS[0], Setting(), 1, lambda: None)
