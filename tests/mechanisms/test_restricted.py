"""The solvers inside a setting, against a brute force that knows only `replay` and `Setting.allows`."""

import random
from functools import cache

import pytest

from auditor.formats import read_market
from mechanisms import Market, Setting, replay, welfare
from mechanisms.solvers import dynamic, timed
from mechanisms.solvers.effort import Meter
from mechanisms.solvers.parts import needing, parts_of, size
from mechanisms.solvers.refilling import Refiller
from tests.mechanisms.test_dynamic import AMPLE, at_least, random_market, simple_cycles, utilities

SETTINGS = [Setting(retrading=again, max_cycle=most) for again in (True, False) for most in (None, 2, 3)]
in_each_setting = pytest.mark.parametrize("setting", SETTINGS[1:], ids=str)


def drawn_market(seed):
    rng = random.Random(seed)
    agents = rng.randint(3, 5)
    market = random_market(rng, agents, agents + rng.randint(0, 2), rng.randint(7, 13))
    if seed % 3:
        return market
    owns = {agent: rng.sample("vwxyz", rng.randint(1, 2)) for agent in market.agents}
    return Market(owns, {agent: rng.sample(sorted(set("vwxyz") - set(owns[agent])), 2) for agent in owns})


MARKETS = [drawn_market(seed) for seed in range(90)]


@cache
def reachable(market, setting):
    @cache
    def onward(left):
        vectors = {(0,) * len(market.agents)}
        for cycle in simple_cycles(left):
            if setting.allows(market, [cycle]):
                gains = [agent in dict(cycle) for agent in market.agents]
                vectors |= {tuple(map(sum, zip(gains, rest, strict=True))) for rest in onward(replay(left, [cycle]))}
        return vectors

    return onward(market)


def allowed_utilities(market, execution, setting):
    assert setting.allows(market, execution), (market, execution)
    return utilities(market, execution)


@in_each_setting
def test_optimum_frontier_dictatorship_and_bounds_equal_brute_force(setting):
    for market in MARKETS:
        vectors = reachable(market, setting)
        most = max(map(sum, vectors))
        best, hurried = dynamic.optimum(market, AMPLE, setting), dynamic.optimum(market, 0, setting)
        assert sum(allowed_utilities(market, best.execution, setting)) == best.upper == most, market
        assert sum(allowed_utilities(market, hurried.execution, setting)) <= most <= hurried.upper
        assert most <= dynamic.upper_bound(market, setting)
        assert all(at_least(dynamic.utility_bounds(market, setting).values(), vector) for vector in vectors)
        assert allowed_utilities(market, dynamic.dictatorship(market, AMPLE, setting), setting) == max(vectors)
        found = dynamic.frontier(market, AMPLE, setting)
        assert set(found) == {v for v in vectors if not any(w != v and at_least(w, v) for w in vectors)}, market
        assert all(allowed_utilities(market, execution, setting) == vector for vector, execution in found.items())


@in_each_setting
@pytest.mark.parametrize(("solver", "count"), [(dynamic.reaching, 90), (timed.reaching, 9)], ids=["dynamic", "z3"])
def test_reaching_equals_brute_force(setting, solver, count):
    rng = random.Random(0)
    for market in MARKETS[:count]:
        vectors = reachable(market, setting)
        vector, most = rng.choice(sorted(vectors)), max(map(sum, vectors))
        shaken = [need + rng.choice([-2, 0, 0, 1]) for need in vector]
        for floor, total in (vector, sum(vector) + 1), (shaken, rng.randint(-1, most)), ([0] * len(vector), most + 1):
            found = solver(market, dict(zip(market.agents, floor, strict=True)), total, AMPLE, setting)
            assert (found is not None) == any(at_least(v, floor) and sum(v) >= total for v in vectors), market
            if found is not None:
                assert at_least(allowed_utilities(market, found, setting), floor)
                assert welfare(found) >= total


@in_each_setting
def test_leftover_cycle_is_found_exactly_where_the_setting_has_one(setting):
    for market in MARKETS:
        execution = []
        while cycle := dynamic.leftover_cycle(market, execution, setting):
            execution.append(cycle)
        assert setting.allows(market, execution)
        assert not any(setting.allows(market, [cycle]) for cycle in simple_cycles(replay(market, execution)))


@pytest.mark.parametrize("setting", SETTINGS, ids=str)
def test_an_improvement_is_allowed_and_harms_nobody(setting):
    rng = random.Random(1)
    beyond_leftovers = 0
    for market in (random_market(rng, 9, rng.randint(7, 14), 35) for _ in range(40)):
        execution = ()
        while better := dynamic.improvement(market, execution, setting):
            assert at_least(allowed_utilities(market, better, setting), utilities(market, execution))
            assert welfare(better) > welfare(execution)
            beyond_leftovers += dynamic.leftover_cycle(market, execution, setting) is None
            execution = better
    assert beyond_leftovers or setting.max_cycle == 2


@pytest.mark.parametrize("setting", [Setting(retrading=False), Setting(retrading=False, max_cycle=2)], ids=str)
def test_one_round_of_any_cycles_or_of_swaps_needs_no_effort(setting):
    rng = random.Random(2)
    owns = {f"a{n}": [f"x{n}.{k}" for k in range(1 + n % 3)] for n in range(300)}
    items = [item for owned in owns.values() for item in owned]
    market = Market(owns, {agent: set(rng.sample(items, 25)) - set(owns[agent]) for agent in owns})
    best = dynamic.optimum(market, 0, setting)
    floor = dict(zip(market.agents, allowed_utilities(market, best.execution, setting), strict=True))
    assert best.exact
    assert dynamic.reaching(market, floor, best.upper + 1, 0, setting) is None
    assert welfare(dynamic.reaching(market, floor, best.upper, 0, setting)) == best.upper


@pytest.mark.parametrize("longest", [2, 3])
def test_refilling_alone_reaches_the_optimum_under_needs(longest):
    rng, setting = random.Random(3), Setting(retrading=False, max_cycle=longest)
    for market in (market for market in MARKETS if len(parts_of(market)) == 1):
        ((part, names),) = parts_of(market)
        floor = rng.choice(sorted(reachable(market, setting)))
        most = max(sum(vector) for vector in reachable(market, setting) if at_least(vector, floor))
        needy = needing(part, [floor[row[0]] for row in part])
        plan = Refiller(part, longest, ()).reach(needy, most, most, Meter(1e6))
        assert at_least(allowed_utilities(market, names.execution(plan), setting), floor)
        assert size(plan) == most


@pytest.mark.parametrize(("pool", "most"), [("001", 4), ("011", 12), ("031", 22), ("151", 166)])
def test_kidney_pools_with_cycles_of_three(data, pool, most):
    market, setting = read_market(data / f"kidney/00036-00000{pool}.wmd").market, Setting(retrading=False, max_cycle=3)
    best = dynamic.optimum(market, 1500, setting)
    assert sum(allowed_utilities(market, best.execution, setting)) == best.upper == most
