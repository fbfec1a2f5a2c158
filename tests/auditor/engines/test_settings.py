"""Audits inside a setting, and the known results of the literature that they reproduce."""

from itertools import product
from pathlib import Path

import pytest

from auditor import assert_case, audit
from mechanisms import InputError, Market, Setting, StaticRule, lookup, mechanism
from mechanisms.solvers.static import heaviest, largest
from strategies import Scope
from strategies.families import figure_1

PAIRWISE = Path(__file__).resolve().parents[3] / "examples/priority_matching.py"
FOUR = {"agents": 4, "one_each": True}


@pytest.mark.parametrize(
    ("target", "options", "pareto", "ratio"),
    [
        ("static", {"setting": "no-retrading", **FOUR}, "holds", 1),
        ("static", {"setting": "no-retrading", "agents": 2, "items": 3}, "holds", 1),
        (f"{PAIRWISE}:priority_matching", FOUR, "holds", 1),
        (f"{PAIRWISE}:first_come", FOUR, "violated", 2),
        ("ttc", {"setting": "one-each,no-retrading", "agents": 4}, "violated", 2),
    ],
)
def test_known_results(target, options, pareto, ratio):
    record = audit(target, properties=["strategyproof", "pareto", "approximation"], **options).mechanisms[0]
    assert [record.result(name).verdict for name in ("feasible", "strategyproof", "pareto")] == [
        "holds",
        "holds",
        pareto,
    ]
    assert record.result("approximation").ratios.worst == ratio


@pytest.mark.parametrize("setting", [Setting(one_each=True), Setting(max_wants=2), Setting(True, 1, False, 2)], ids=str)
def test_no_engine_asks_about_a_market_outside_the_setting(setting):
    @mechanism(claims={"strategyproof", "false-name-proof"}, rule=StaticRule(), setting=setting)
    def strict(market):
        assert setting.admits(market)
        return [cycle for cycle in heaviest(market) if setting.allows(market, [cycle])]

    record = audit(strict, budget=4).mechanisms[0]
    assert record.setting == setting and not record.result("feasible").counterexample
    examples = [result.counterexample for result in record.results if result.counterexample]
    assert all(setting.admits(each.market) for each in examples)


@pytest.mark.parametrize(
    ("setting", "words"),
    [("max-cycle=2", "has 3 agents, against max-cycle=2"), ("no-retrading", "against no-retrading")],
)
def test_an_execution_outside_the_setting_breaks_feasibility_and_replays_so(desk, setting, words):
    assert desk.run("audit", "optimal", "--agents", 3, "--one-each", "--setting", setting).returncode == 1
    assert words in desk.results()["feasible"]["summary"]
    assert desk.run("replay", "swapaudit-report/audit.json", "--claimed").returncode == 1


def test_a_lie_that_leaves_the_setting_is_not_available():
    def rewards_greed(market):
        return largest(market) if market.max_demand > 1 else []

    def result(**options):
        return audit(rewards_greed, agents=3, one_each=True, **options).mechanisms[0].result("strategyproof")

    inside = result(setting="max-wants=1")
    assert (inside.verdict, inside.covered) == (
        "holds",
        ("all 27 markets of 3 agents with one item each in its setting (hide-demand and fake-demand)",),
    )
    assert inside.evidence[0].misreports == 27 * 3 * 2
    assert result().verdict == "violated"


def test_the_option_replaces_the_declaration():
    one_round = mechanism(setting=Setting(retrading=False))(lookup("static").function)
    assert_case(one_round, "pareto", figure_1())
    with pytest.raises(AssertionError, match="pareto is violated"):
        assert_case(one_round, "pareto", figure_1(), setting="none")


def test_a_given_market_outside_the_setting_is_undecided():
    record = audit("static", market=figure_1(), setting="max-wants=1")
    assert record.exit_code == 2 and '"c" wants 2 items, against max-wants=1' in record.mechanisms[0].notes[0]


@pytest.mark.parametrize("scope", [Scope(3), Scope(2, 3), Scope(3, 2), Scope(2, 2), Scope(1, 2)], ids=str)
def test_the_size_of_a_scope_in_a_setting(scope):
    for one_each, most in product([False, True], [None, 1, 2]):
        setting = Setting(one_each, most)
        assert scope.size_in(setting) == sum(map(setting.admits, scope.markets()))


def test_a_cycle_that_passes_an_agent_twice_counts_as_its_simple_ones():
    market = Market({"a": ["w", "x"], "b": ["y"], "c": ["z"]}, {"a": ["y", "z"], "b": ["w"], "c": ["x"]})
    assert Setting(max_cycle=2).allows(market, [[("a", "y"), ("b", "w"), ("a", "z"), ("c", "x")]])


@pytest.mark.parametrize("text", ["one", "max-wants", "max-wants=0", "max-cycle=1", "max-cycle=2,max-cycle=3", ""])
def test_a_bad_setting_is_refused(text):
    with pytest.raises(InputError, match="--setting"):
        audit("static", setting=text)
