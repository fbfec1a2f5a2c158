"""Known answers, and the checks that stand between z3 and the user."""

from dataclasses import replace
from fractions import Fraction
from itertools import permutations

import pytest

from auditor.formats import read_market
from auditor.synthesis import Table
from auditor.synthesis.allowance import Allowance
from auditor.synthesis.answer import synthesize
from auditor.synthesis.decision import Decider
from auditor.synthesis.domain import Domain
from auditor.synthesis.executions import all_executions
from auditor.synthesis.proof import prove
from auditor.synthesis.question import Question
from auditor.synthesis.verification import faults
from mechanisms import Declined, InputError, Market, replay, utility, welfare
from mechanisms.execution import receipts
from strategies import Scope
from strategies.families import claim_3_2, figure_1, no_truthful_pareto, proposition_4_2, theorem_4_1
from strategies.kinds import KINDS

HIDING = ("hide-demand",)
ALL = tuple(KINDS)


def ask(markets, kinds=ALL, best_ratio=False, **required):
    return synthesize(Domain.around(markets, kinds), Question(kinds=kinds, **required), Allowance(), best_ratio)


def everybody_wants_everything(counts):
    owns = {agent: [f"{agent}{k}" for k in range(count)] for agent, count in zip("abcd", counts, strict=False)}
    return Market(owns, {a: [item for other in owns if other != a for item in owns[other]] for a in owns})


@pytest.mark.parametrize("required", [{"pareto": True}, {"ratio": Fraction(1)}], ids=str)
@pytest.mark.parametrize("counts", [(1, 1, 1), (2, 1, 1), (2, 2, 1), (1, 1, 1, 1)], ids=str)
def test_small_scopes_have_truthful_efficient_and_optimal_mechanisms(counts, required):
    assert ask([everybody_wants_everything(counts)], HIDING, **required)[0].answer == "exists"


@pytest.mark.parametrize("kinds", [HIDING, ALL])
def test_no_truthful_optimum(data, kinds):
    market = read_market(data / "markets" / "no-truthful-optimum.json").market
    found, table = ask([market], kinds, ratio=Fraction(1))
    assert (found.answer, table, len(found.proof.markets)) == ("impossible", None, 2)
    best, table = ask([market], kinds, best_ratio=True)
    assert (best.answer, best.ratio, best.proof.holds_below) == ("exists", Fraction(6, 5), Fraction(6, 5))
    assert welfare(table(market)) == 5


@pytest.mark.parametrize("kinds", [HIDING, ALL])
def test_theorem_4_1_allows_no_ratio_below_three_halves(kinds):
    markets = [theorem_4_1(2, greedy_agent=agent) for agent in (None, 0, 1)]
    found, _ = ask(markets, kinds, ratio=Fraction(149, 100))
    assert found.answer == "impossible" and found.explored < 100
    assert {shown.market for shown in found.proof.markets} == set(markets)
    assert ask(markets, kinds, best_ratio=True)[0].ratio == found.proof.holds_below == Fraction(3, 2)
    assert ask(markets, kinds, strategyproof=False, ratio=Fraction(1))[0].answer == "exists"


def test_no_mechanism_is_strategyproof_and_pareto_efficient():
    found, _ = ask([no_truthful_pareto()], pareto=True)
    markets = [shown.market for shown in found.proof.markets]
    assert (found.answer, len(markets), found.proof.holds_below) == ("impossible", 3, None)
    assert all(prove([m for m in markets if m != gone], Question(pareto=True), Allowance()) is None for gone in markets)
    assert ask([no_truthful_pareto()], pareto=True, best_ratio=True)[0].answer == "impossible"


def test_the_same_by_hand_and_for_lotteries():
    """Each liar is sure of 2 in every efficient execution, and no execution at all gives the two more than 3."""
    market = no_truthful_pareto()
    for agent, hidden in (("a", "w"), ("e", "x")):
        report = market.with_report(agent, market.owns[agent], market.wants[agent] - {hidden})
        results = [receipts(report, execution) for execution in all_executions(report)]
        best = max(results, key=lambda result: sum(result.values()))
        assert best[agent] == 2 and all(result[a] <= best[a] for result in results for a in market.agents)
    assert max(utility(market, e, "a") + utility(market, e, "e") for e in all_executions(market)) == 3


def test_a_mechanism_may_have_to_waste_trades():
    """No efficient mechanism has ratio 3/2 here, and that conflict must not be taken for the answer."""
    market = proposition_4_2(10, extra_want=True)
    assert ask([market], pareto=True, best_ratio=True)[0].ratio == 2
    found, table = ask([market], best_ratio=True)
    assert found.ratio == Fraction(4, 3) and welfare(table(proposition_4_2(10))) == 3
    assert ask([market], static_optimal=True)[0].answer == "exists"
    assert ask([market], static_optimal=True, pareto=True)[0].answer == "impossible"


def test_a_mechanism_may_have_to_heed_wants_that_can_never_trade():
    """Among mechanisms that ignore them there is a conflict here, which must not be taken for the answer."""
    owns = {"a": ["v"], "b": ["w"], "c": ["x"], "d": ["y"], "e": ["z"]}
    wants = [["wxy", "v", "w", "vz", "w"], ["wy", "v", "v", "vxz", "w"]]
    markets = [Market(owns, dict(zip(owns, map(list, each), strict=True))) for each in wants]
    found, _ = ask(markets, ("hide-demand", "fake-demand"), ratio=Fraction(1))
    assert (found.answer, found.trimmed, found.rows) == ("exists", False, 448)


def test_a_proof_is_cut_down_to_a_minimal_one():
    second = proposition_4_2(8, extra_want=True)
    spare = [figure_1(), second.with_report("i2", ["a"], []), second.with_report("i1", ["c"], ["a"])]
    proof = prove([*spare, second, proposition_4_2(8)], Question(ratio=Fraction(1)), Allowance())
    assert [shown.market for shown in proof.markets] == [second, proposition_4_2(8)]


@pytest.mark.parametrize("kinds", [ALL, ("fake-demand", "fake-supply"), ("hide-supply", "fake-demand")], ids="+".join)
def test_a_table_meets_the_definition_on_its_whole_scope(kinds):
    scope = Scope(2, 3)
    found, table = synthesize(Domain.of_scope(scope), Question(ratio=Fraction(1), kinds=kinds), Allowance())
    assert found.trimmed == (kinds == ALL)
    answers = {market: table(market) for market in scope.markets()}
    for market, execution in answers.items():
        replay(market, execution)
        assert welfare(execution) == max(map(welfare, all_executions(market)))
    for agent, other in permutations("ab"):
        alike = {}
        for market in answers:
            alike.setdefault((market.owns[other], market.wants[other]), []).append(market)
        for truth, report in (pair for group in alike.values() for pair in permutations(group, 2)):
            assert utility(truth, answers[report], agent) <= utility(truth, answers[truth], agent)


@pytest.mark.parametrize(
    ("required", "execution", "fault"),
    [
        ({}, [[("a", "y"), ("b", "x")]], "does not want it"),
        ({}, [], "c gains by reporting"),
        ({"strategyproof": False, "pareto": True}, [[("b", "y"), ("c", "x")]], "not Pareto efficient"),
        ({"strategyproof": False, "static_optimal": True}, [[("b", "y"), ("c", "x")]], "static execution is larger"),
        ({"strategyproof": False, "ratio": Fraction(19, 10)}, [[("b", "y"), ("c", "x")]], "above 19/10"),
    ],
)
def test_verification_rejects_a_wrong_row(required, execution, fault):
    _, table = ask([figure_1()], pareto=True)
    question = Question(**required)
    assert not list(faults(table, question, Allowance()))
    broken = replace(table, rows={**table.rows, table.domain.roots[0]: execution})
    assert any(fault in found for found in faults(broken, question, Allowance()))


def test_verification_rejects_a_table_that_rewards_faking():
    market = Market({"a": ["x"], "b": ["y", "z"]}, {"a": ["y", "z"], "b": ["x"]})
    _, table = ask([market])
    rows = dict.fromkeys(table.rows, ()) | {table.domain.roots[0]: [[("a", "y"), ("b", "x")]]}
    assert not list(faults(replace(table, rows=rows), Question(kinds=("hide-demand", "hide-supply")), Allowance()))
    assert any("a gains" in fault for fault in faults(replace(table, rows=rows), Question(), Allowance()))


@pytest.mark.parametrize("wrong", ["table", "conflict"])
def test_a_wrong_answer_of_the_search_is_never_passed_on(monkeypatch, wrong):
    _, table = ask([figure_1()])
    answer = replace(table, rows=dict.fromkeys(table.rows, ())) if wrong == "table" else [figure_1()]
    monkeypatch.setattr(Decider, "decide", lambda self, question: answer)
    with pytest.raises(AssertionError, match=f"z3 found a {wrong}"):
        ask([figure_1()], pareto=True)


def test_a_table_is_read_back_and_declines_off_its_domain(tmp_path):
    _, table = ask([figure_1(), claim_3_2(1)], HIDING, pareto=True)
    (path := tmp_path / "table.json").write_text(table.dumps())
    loaded = Table.load(path)
    assert (welfare(loaded(figure_1())), welfare(loaded(claim_3_2(1)))) == (4, 2)
    for agent, owns, wants in [("a", "z", "xy"), ("a", "", "x"), ("a", "z", "q"), ("d", "", ""), ("i1", "", "")]:
        with pytest.raises(Declined):
            loaded(figure_1().with_report(agent, list(owns), list(wants)))
    path.write_text(table.dumps()[:-20])
    with pytest.raises(InputError, match="cannot read the table"):
        Table.load(path)


def test_a_spent_budget_is_undecided():
    found, table = synthesize(Domain.of_scope(Scope(4)), Question(pareto=True), Allowance(0))
    assert (found.answer, table) == ("undecided", None) and "budget" in found.reason
