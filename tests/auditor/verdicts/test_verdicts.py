"""What audits conclude, through the API."""

from fractions import Fraction

import pytest

from auditor import audit
from mechanisms import Declined, InputError, Lottery, Market, StaticRule, lookup, mechanism, replay, utility, welfare
from mechanisms.execution import receipts
from mechanisms.solvers.static import heaviest, largest
from strategies.families import claim_3_2, figure_1


def result(target, name, **options):
    return audit(target, properties=[name], **options).mechanisms[0].result(name)


def gain(function, market, lie):
    return utility(market, function(lie.applied(market)), lie.agent) - utility(market, function(market), lie.agent)


def removals(market, lie):
    """Every case that is one agent, item, want or part of the lie smaller."""

    def without(agents=(), edges=()):
        def keep(agent, items):
            return [item for item in items if (agent, item) not in edges]

        rest = [agent for agent in market.agents if agent not in agents]
        smaller = Market(*({a: keep(a, side[a]) for a in rest} for side in (market.owns, market.wants)))
        return smaller, type(lie)(lie.agent, keep(lie.agent, lie.owns), keep(lie.agent, lie.wants))

    yield from (without(agents=[agent]) for agent in market.agents if agent != lie.agent)
    yield from (without(edges=[(agent, item) for agent in market.agents]) for item in market.items)
    yield from (without(edges=[(agent, item)]) for agent in market.agents for item in market.wants[agent])
    for item in lie.wants ^ market.wants[lie.agent]:
        if item not in lie.owns:
            yield market, type(lie)(lie.agent, lie.owns, lie.wants ^ {item})


def test_the_default_audit_of_static():
    record = audit("static")
    found = {each.property: each for each in record.mechanisms[0].results}
    assert record.exit_code == 0
    assert [found[name].verdict for name in ("strategyproof", "approximation", "pareto")] == [
        "holds",
        "holds",
        "violated",
    ]
    example = found["pareto"].counterexample
    replay(example.market, example.better)
    before, after = receipts(example.market, largest(example.market)), receipts(example.market, example.better)
    assert before != after and all(after[agent] >= before[agent] for agent in before)
    assert all(each.scope for each in found.values() if each.verdict == "holds")
    if not record.mechanisms[0].cut_short:
        assert {evidence.engine for evidence in found["approximation"].evidence} == {"exhaustive", "sample", "z3"}
        assert "declared rule" in found["strategyproof"].scope
        assert (example.size, len(example.market.agents)) == ("smallest", 3)
        assert found["approximation"].ratios.worst >= 3


@pytest.mark.parametrize("name", ["optimal", "greedy"])
def test_search_finds_a_lie_that_pays_and_that_cannot_shrink(name):
    found = result(name, "strategyproof", require=["strategyproof"], fail_fast=True, budget=120)
    market, (lie,) = found.counterexample.market, found.counterexample.misreports
    assert found.counterexample.size in ("minimal", "smallest")
    assert gain(lookup(name), market, lie) > 0
    assert all(gain(lookup(name), *smaller) <= 0 for smaller in removals(market, lie))


def fussy(market):
    """Serves nobody who wants more than one item."""
    return largest(Market(market.owns, {a: items for a, items in market.wants.items() if len(items) == 1}))


def lavish(market, clear=largest):
    """Serves only b, and those who own two items."""
    return clear(Market({a: items for a, items in market.owns.items() if len(items) > 1 or a == "b"}, market.wants))


def test_each_kind_that_pays_gets_an_example_and_the_others_are_named():
    found = result(lambda market: lavish(market, fussy), "strategyproof", agents=2, items=3)
    examples = {example.kinds: example for example in (found.counterexample, *found.others)}
    assert {("hide-demand",), ("fake-supply",)} <= set(examples)
    assert {kind for kind, status in found.kinds.items() if status == "pays"} == {k[0] for k in examples if not k[1:]}
    only_hiding = result(lavish, "strategyproof", agents=2, items=3, misreports=["hide-demand", "hide-supply"])
    assert (only_hiding.verdict, only_hiding.kinds["fake-supply"]) == ("holds", "not-tried")


def test_a_scope_takes_one_call_a_market():
    record = audit("cycles-2", agents=3, items=3, properties=["strategyproof"]).mechanisms[0]
    assert record.calls == 8000
    assert record.result("feasible").scope == "all 8,000 markets of 3 agents and 3 items"


def test_lies_that_leave_the_scope_are_not_vouched_for():
    assert result(lavish, "strategyproof", agents=3, one_each=True, misreports=["fake-supply"]).verdict == "undecided"
    assert "(hide-demand and fake-demand)" in result(lavish, "strategyproof", agents=3, one_each=True).scope


def test_a_declined_market_keeps_a_scope_from_holding():
    def choosy(market):
        if market.want_count == 6:
            raise Declined("too dense")
        return largest(market)

    record = audit(choosy, agents=3, one_each=True, require=["strategyproof"])
    assert record.exit_code == 0
    assert {record.mechanisms[0].result(name).verdict for name in ("feasible", "strategyproof")} == {"not-found"}
    assert record.mechanisms[0].notes == ("It declined 1 market: too dense",)


def test_a_scope_that_the_budget_cuts_is_undecided():
    record = audit("static", agents=6, one_each=True, budget=3)
    assert (record.exit_code, record.mechanisms[0].cut_short) == (2, True)
    assert "holds" not in {each.verdict for each in record.mechanisms[0].results}


def test_ratios_are_exact_and_the_worst_is_reported():
    assert result("static", "approximation", market=figure_1(), ratio=4 / 3).verdict == "holds"
    assert result("static", "approximation", market=figure_1(), ratio="1333333/1000000").verdict == "violated"
    found = result("static", "approximation", agents=4, one_each=True)
    assert (found.verdict, found.ratios.worst) == ("holds", 3)
    assert welfare(found.ratios.example.better) == 3 * welfare(largest(found.ratios.example.market))
    assert sum(point.optimum * point.markets for point in found.ratios.points) == 16_284
    assert sum(point.welfare * point.markets for point in found.ratios.points) == 11_132


def test_no_trade_is_an_infinite_ratio():
    assert result(lambda market: [], "approximation", agents=2, one_each=True).ratios.worst is None
    assert result(lambda market: [], "approximation", agents=2, one_each=True, ratio=10**6).verdict == "violated"


def test_a_ratio_that_raises_is_undecided():
    assert result(mechanism(ratio=lambda m: 1 / 0)(largest), "approximation", market=figure_1()).verdict == "undecided"


def test_lotteries_are_judged_in_expectation_or_by_outcome():
    def half(market):
        return Lottery.uniform([lookup("optimal")(market), []])

    def verdict(name, **options):
        return result(half, name, agents=3, one_each=True, **options).verdict

    assert [verdict("approximation", ratio=2), verdict("approximation", ratio="19/10")] == ["holds", "violated"]
    assert verdict("pareto") == "violated"

    def tilted(market):
        chance = Fraction(1, 2) + Fraction(1, 10**30) * (market.want_count < 3)
        return Lottery([(chance, largest(market)), (1 - chance, [])])

    assert result(tilted, "strategyproof", agents=3, one_each=True).kinds["hide-demand"] == "pays"


def test_two_liars_and_two_accounts():
    def one_swap_each(market):
        return lookup("cycles-2")(Market({a: list(items)[:1] for a, items in market.owns.items()}, market.wants))

    pairs = Market({"a": ["v", "w"], "b": ["x"], "c": ["y"]}, {"a": ["x", "y"], "b": ["v"], "c": ["w"]})
    split = result(one_swap_each, "false-name-proof", market=pairs).counterexample
    assert [lie.agent for lie in split.misreports] == ["a", "a"]
    assert split.other_utilities["a"] > split.utilities["a"]

    def wary(market):  # a and b trade only if both also ask for c's item, and neither can bring that about alone
        both = all({"z", item} <= market.wants.get(agent, set()) for agent, item in (("a", "y"), ("b", "x")))
        return [[("a", "y"), ("b", "x")]] if both and "x" in market.owns["a"] and "y" in market.owns["b"] else []

    swap = Market({"a": ["x"], "b": ["y"], "c": ["z"]}, {"a": ["y"], "b": ["x"]})
    options = {"market": swap, "misreports": ["fake-demand"]}
    assert result(wary, "strategyproof", **options).verdict == "holds"
    assert result(wary, "group-strategyproof", **options).verdict == "violated"


def test_a_market_of_the_users_gets_every_misreport_where_possible():
    found = result("static", "strategyproof", market=figure_1(), misreports=["hide-demand"])
    assert (found.verdict, found.evidence[0].misreports) == ("holds", 1 + 1 + 3)
    sampled = result("static", "strategyproof", market=claim_3_2(11), budget=4)
    assert sampled.verdict == "not-found" and sampled.evidence[0].misreports > 0


def test_copies_reach_only_mechanisms_that_declare_them():
    shared = Market({"a": ["x"], "b": ["x"], "c": ["y"]}, {"a": ["y"], "c": ["x"]})
    record = audit(lambda market: 1 / 0, market=shared)
    assert record.exit_code == 2 and "copies=True" in record.mechanisms[0].notes[0]
    assert audit(lambda market: (market.has_copies and 1 / 0) or [], engine="sample", budget=3).exit_code == 0


def test_a_real_math_trade_is_judged_by_bounds_and_shrunk(data):
    found = audit("static", market=data / "wantlists" / "ask.txt", properties=["pareto", "approximation"], budget=100)
    pareto, approximation = (found.mechanisms[0].result(name) for name in ("pareto", "approximation"))
    assert (pareto.verdict, approximation.verdict, len(found.notices)) == ("violated", "holds", 1)
    assert pareto.counterexample.size == "minimal" and len(pareto.counterexample.market.agents) <= 8


def test_a_proof_is_about_the_rule_and_lapses_if_the_code_departs():
    options = {"agents": 4, "one_each": True, "engine": "z3", "properties": ["strategyproof"]}
    proved = audit("static", **options).mechanisms[0].result("strategyproof")
    assert proved.verdict == "holds" and "declared rule" in proved.scope
    false = audit(mechanism(rule=StaticRule())(fussy), **options)
    assert (false.exit_code, false.mechanisms[0].result("follows-rule").verdict) == (1, "violated")
    assert false.mechanisms[0].result("strategyproof").verdict != "holds"
    loose = audit(mechanism(rule=StaticRule(ties=None))(heaviest), **options).mechanisms[0].result("strategyproof")
    assert loose.verdict == "undecided" and "some tie-breaking is manipulable" in loose.summary


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"agents": 9, "one_each": True}, "6 agents with one item each .* would fit"),
        ({"agents": 10**9, "items": 10**9}, "would fit"),
        ({"agents": 25, "items": 1}, "10 agents and 1 item .* would fit"),
        ({"agents": 3}, "either --items M or --one-each"),
        ({"properties": ["paretto"]}, 'Did you mean "pareto"'),
        ({"misreports": ["hide"]}, "unknown misreport kind"),
        ({"engine": "smt"}, "unknown engine"),
        ({"budget": float("nan")}, "--budget"),
        ({"jobs": 0}, "--jobs"),
        ({"ratio": "1/0"}, "--ratio"),
        ({"require": ["approximation"]}, "claims no ratio"),
        ({"market": figure_1(), "agents": 2, "one_each": True}, "not both"),
    ],
)
def test_bad_options_are_refused(options, words):
    with pytest.raises(InputError, match=words):
        audit("ttc", **options)
