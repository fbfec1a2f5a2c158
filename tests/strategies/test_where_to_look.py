import random
from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mechanisms import lookup
from mechanisms.lottery import as_lottery
from mechanisms.misreport import reported
from mechanisms.solvers.dynamic import utility_bounds
from strategies import Scope, markets, misreports
from strategies.kinds import KINDS, all_misreports, count_misreports, edits_of, kinds_of
from strategies.lies import AnsweredMarket, Coalitions, Splits
from strategies.shapes import nearby_market, scope_market, shaped_market

KIND_SETS = st.sampled_from([kinds for size in (1, 2, 3, 4) for kinds in combinations(KINDS, size)])


@pytest.mark.parametrize(("scope", "size"), [(Scope(3), 64), (Scope(2, 2), 64), (Scope(3, 2), 400), (Scope(1, 3), 27)])
def test_a_scope_lists_each_market_once(scope, size):
    listed = list(scope.markets())
    assert len(set(listed)) == len(listed) == scope.size == size
    assert listed == [scope.market(index) for index in range(size)]
    assert listed == [market for block in range(scope.radix) for market in scope.markets(block, 1)]
    assert {scope_market(random.Random(seed), scope) for seed in range(50)} <= set(listed)


def test_a_scope_is_closed_under_misreports_about_its_items():
    scope = Scope(2, 2)
    listed = set(scope.markets())
    for market in listed:
        for lie in all_misreports(market, "a", KINDS):
            assert (lie.applied(market) in listed) == (lie.owns | lie.wants <= set(scope.item_names))


@given(markets(max_agents=3, max_items_each=1), KIND_SETS, st.booleans())
def test_misreports_are_distinct_lies_of_the_kinds_and_rightly_counted(market, kinds, copies):
    lies = list(all_misreports(market, "a", kinds, copies))
    assert len(set(lies)) == len(lies) == count_misreports(market, "a", kinds, copies)
    assert all(set() < set(kinds_of(market, [lie])) <= set(kinds) for lie in lies)
    assert copies or not any(lie.applied(market).has_copies for lie in lies)


@given(markets(), KIND_SETS, st.data())
def test_the_public_strategies_keep_to_what_was_asked(market, kinds, data):
    lie = data.draw(misreports(market, kinds=kinds))
    assert set(kinds_of(market, [lie])) <= set(kinds)
    assert not lie.applied(market).has_copies


@given(st.integers(), KIND_SETS)
def test_drawn_lies_keep_to_their_kinds_in_both_directions(seed, kinds):
    rng = random.Random(seed)
    market = shaped_market(rng)
    answered = AnsweredMarket(market, as_lottery(lookup("static")(market)), utility_bounds(market), copies=False)
    assert set(kinds_of(market, Coalitions((1,)).draw(answered, market.agents, kinds, rng))) <= set(kinds)
    for truth in Coalitions((1,)).undo(answered, market.agents, kinds, rng):
        lie = type(truth)(truth.agent, market.owns[truth.agent], market.wants[truth.agent])
        assert set(kinds_of(truth.applied(market), [lie])) <= set(kinds)


@given(markets(max_agents=2))
def test_a_split_deals_everything_out_once(market):
    splits = list(Splits().every(market, ["a"], (), False))
    assert len(set(splits)) == Splits().count(market, ["a"], (), False)
    for split in splits:
        told = reported(market, split)
        assert (told.want_count, told.items, told.has_copies) == (market.want_count, market.items, False)


def test_shaped_markets_vary_within_their_limits():
    rng = random.Random(0)
    drawn = [shaped_market(rng) for _ in range(600)]
    drawn += [nearby_market(rng, market) for market in drawn]
    assert {len(market.agents) for market in drawn} >= set(range(3, 13))
    assert max(len(market.agents) for market in drawn) == 12
    assert {len(items) for market in drawn for items in market.owns.values()} == set(range(6))
    assert any(not owners for market in drawn for owners in market.owners.values())
    assert not any(market.has_copies for market in drawn)
    assert any(shaped_market(rng, copies=True).has_copies for _ in range(50))


@given(markets(copies=True).flatmap(lambda market: st.tuples(st.just(market), misreports(market, copies=True))))
def test_the_kinds_of_a_lie_are_those_of_its_edits(case):
    market, lie = case
    assert set(kinds_of(market, [lie])) == {kind for kind, _ in edits_of(market, lie)}
