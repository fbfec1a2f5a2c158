from functools import cache
from itertools import permutations, product

import pytest
from hypothesis import given

from auditor.formats import read_market
from mechanisms import Declined, Market, lookup, replay, welfare
from mechanisms.execution import is_static
from mechanisms.solvers import short_rounds
from mechanisms.solvers.dynamic import Bounds
from mechanisms.solvers.short_rounds import largest_short_round
from strategies.drawn import markets


def checked_welfare(market, longest):
    execution = largest_short_round(market, longest)
    replay(market, execution)
    assert is_static(market, execution)
    assert all(2 <= len(cycle) <= longest for cycle in execution)
    return welfare(execution)


def by_brute_force(market, longest):
    cycles = set()
    for ring in (ring for length in range(2, longest + 1) for ring in permutations(market.agents, length)):
        givers = ring[1:] + ring[:1]
        for items in product(*(market.wants[a] & market.owns[b] for a, b in zip(ring, givers, strict=True))):
            cycles.add(frozenset(zip(ring + givers, items + items, strict=True)))

    @cache
    def best(left):
        if not left:
            return 0
        return max(best(left[1:]), len(left[0]) // 2 + best(tuple(c for c in left if c.isdisjoint(left[0]))))

    return best(tuple(sorted(cycles, key=sorted)))


def everyone_wants_everything(agents, each):
    owns = {f"a{agent}": [f"x{agent}-{item}" for item in range(each)] for agent in range(agents)}
    return Market(owns, {a: [item for b in owns if b != a for item in owns[b]] for a in owns})


@pytest.mark.parametrize("longest", [2, 3])
@given(market=markets(max_agents=6, max_items_each=2, copies=True))
def test_the_execution_is_as_large_as_brute_force_finds(longest, market):
    assert checked_welfare(market, longest) == by_brute_force(market, longest)


@pytest.mark.parametrize("longest", [2, 3])
@given(market=markets(min_agents=5, max_agents=10, max_items_each=4, copies=True))
def test_the_three_methods_agree(longest, market):
    searched = checked_welfare(market, longest)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(short_rounds, "SEARCH_CYCLES", 0)
        assert checked_welfare(market, longest) == searched
        patch.setattr(short_rounds, "optimum", lambda *_, setting: Bounds((), 1))
        assert checked_welfare(market, longest) == searched


@pytest.mark.parametrize("longest", [2, 3])
@given(market=markets(min_agents=4, max_agents=7, max_items_each=2, copies=True))
def test_a_bound_does_not_change_which_execution_the_search_takes(longest, market):
    found = []
    for node in (2, 0):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(short_rounds, "SEARCH_NODES", 10**6)
            patch.setattr(short_rounds, "_NODE_OF_THE_ONE_ROUND_BOUND", node)
            found.append(largest_short_round(market, longest))
    assert found[0] == found[1]


@pytest.mark.parametrize(("agents", "each", "longest", "best"), [(11, 1, 2, 10), (7, 3, 2, 20), (12, 5, 3, 60)])
def test_dense_markets_are_solved(agents, each, longest, best):
    assert checked_welfare(everyone_wants_everything(agents, each), longest) == best


@pytest.mark.parametrize(("pool", "best"), [("001", 4), ("011", 12), ("031", 22), ("151", 166)])
def test_known_answers_on_kidney_pools(data, pool, best):
    assert welfare(lookup("cycles-3")(read_market(data / f"kidney/00036-00000{pool}.wmd").market)) == best


def test_too_many_cycles_are_declined():
    with pytest.raises(Declined, match="cycles of at most 3 agents, too many"):
        lookup("cycles-3")(everyone_wants_everything(200, 1))
