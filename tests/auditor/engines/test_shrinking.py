"""The shrinker inside settings, on time-outs, and on names."""

import math
import random
from dataclasses import replace

import pytest

from auditor.calls.caller import Caller, CallLimits
from auditor.calls.oracle import Oracle
from auditor.findings.shrinking import Shrinker
from auditor.properties import FEASIBLE, PARETO, Case
from mechanisms import Market, Mechanism, Setting, lookup
from strategies.shapes import shaped_market


def shrunk(fails, market, setting="none", **options):
    """The shrinker after its run on a mechanism that raises where `fails`, and how many markets it raised on."""
    setting, failures = Setting.parse(setting), []

    def answer(market):
        if fails(market):
            failures.append(market)
            raise ValueError
        return []

    def judge(case, caller):
        assert setting.admits(case.market)
        return FEASIBLE.judge(case, caller)

    caller = Caller(Mechanism(answer, setting=setting), CallLimits(math.inf), oracle=Oracle(setting=setting))
    shrinker = Shrinker(replace(FEASIBLE, judge=judge), caller, judge(Case(market), caller))
    shrinker.run(**{"rename": True} | options)
    return shrinker, len(failures)


def has_popular_item(market):
    return any(
        sum(item in wants for wants in market.wants.values()) >= 4 for item in market.items if market.owners[item]
    )


def failing_markets(setting="none"):
    rng = random.Random(0)
    drawn = [shaped_market(rng, setting=Setting.parse(setting)) for _ in range(40)]
    return [market for market in drawn if has_popular_item(market)][:8]


@pytest.mark.parametrize("setting", ["one-each", "one-each,max-wants=3", "max-wants=3"])
def test_shrinking_stays_inside_the_setting_and_reaches_the_smallest_case(setting):
    assert failing_markets(setting)
    for market in failing_markets(setting):
        shrinker, _ = shrunk(has_popular_item, market, setting)
        assert shrinker.minimal and not shrinker.remark
        assert (len(shrinker.best.market.agents), shrinker.best.market.want_count) == (5, 4)


def test_leaps_reach_the_same_size_in_far_fewer_accepted_steps():
    steps = {False: 0, True: 0}
    for market in failing_markets():
        for leaps in steps:
            shrinker, failures = shrunk(has_popular_item, market, rename=False, detours=False, leaps=leaps)
            assert shrinker.minimal and len(shrinker.best.market.agents) == 5
            steps[leaps] += failures - 1
    assert steps[True] < 0.7 * steps[False]


UNTIDY = Market(
    {"Ana": ["Dune, 2nd"], "ana": ["9"], "Bo B": ["10"], "zoë": ["Ana"]},
    {"Ana": ["9"], "ana": ["10"], "Bo B": ["Ana"], "zoë": ["Dune, 2nd"]},
)


@pytest.mark.parametrize(
    ("fails", "names", "remark"),
    [
        (
            lambda m: len({a.lower() for a in m.agents}) < len(m.agents) > 2,
            {"Ana", "ana", "b"},
            'the names "Ana" and "ana" matter: it does not happen with plain ones',
        ),
        (
            lambda m: any("," in item for item in m.items) and len(m.items) > 1,
            {"a", "b", "Dune, 2nd", "y"},
            'the name "Dune, 2nd" matters: it does not happen with a plain one',
        ),
    ],
)
def test_only_the_names_that_matter_stay_and_are_named(fails, names, remark):
    shrinker, _ = shrunk(fails, UNTIDY)
    assert shrinker.minimal and shrinker.remark == remark
    assert {*shrinker.best.market.agents, *shrinker.best.market.items} == names


def test_an_order_of_names_is_not_remarked_on():
    def fails(market):
        order = sorted(market.agents, key=str.lower)
        return len(order) > 1 and bool(market.wants[order[0]]) and not market.wants[order[-1]]

    shrinker, _ = shrunk(fails, Market({"Zed": []}, {"bo": ["x"]}))
    assert shrinker.best.market.agents == ("a", "b") and not shrinker.remark


def test_a_users_market_is_stripped_at_little_effort_and_finished_at_the_full_one():
    efforts = []

    def judge(case, caller):
        efforts.append(caller.oracle.effort)
        return PARETO.judge(case, caller)

    draw, items = random.Random(0), [f"x{number}" for number in range(40)]
    market = Market({f"a{x}": [x] for x in items}, {f"a{x}": set(draw.sample(items, 4)) - {x} for x in items})
    caller = Caller(lookup("static"), CallLimits(math.inf))
    shrinker = Shrinker(replace(PARETO, judge=judge), caller, judge(Case(market), caller))
    shrinker.run(rename=False)
    assert efforts[1] < efforts[0] == efforts[-1] == caller.oracle.effort
    assert shrinker.minimal and len(shrinker.best.market.agents) == 3
