"""Large markets and untidy names, as the sampler and the public strategies make them."""

import random
import unicodedata
from collections import Counter
from itertools import pairwise, product

import networkx as nx
import pytest
from hypothesis import find, given, settings
from hypothesis import strategies as st

from mechanisms import InputError, Market, Setting, welfare
from mechanisms.solvers.dynamic import optimum
from mechanisms.solvers.static import largest
from strategies import markets, misreports
from strategies.large import GROWTHS, IDLE, growths
from strategies.layout import PLACES, tense_market
from strategies.untidy import namings, untidy_market

SETTINGS = [Setting.parse(text) for text in ("none", "one-each", "max-wants=2", "one-each,max-wants=3,max-cycle=2")]


def components(market):
    arcs = [(a, owner) for a in market.agents for item in market.wants[a] for owner in market.owners[item]]
    return nx.strongly_connected_components(nx.DiGraph(arcs))


COUNTS = {
    "agents": lambda m: len(m.agents),
    "agents with untidy names": lambda m: len(m.agents),
    "items": lambda m: len(m.items),
    "wants": lambda m: m.want_count,
    "agents in one cycle": lambda m: max(map(len, largest(m))),
    "cycles": lambda m: len(largest(m)),
    "wants of one agent": lambda m: m.max_demand,
    "items of one agent": lambda m: max(map(len, m.owns.values())),
    "wanters of one item": lambda m: max(Counter(item for wants in m.wants.values() for item in wants).values()),
    "owners of one item": lambda m: max(map(len, m.owners.values())),
    "agents in one component": lambda m: max(map(len, components(m))),
    "characters in a name": lambda m: max(map(len, m.agents + m.items)),
    "rounds of re-trading": lambda m: welfare(optimum(m, 50).execution) // 2,
    "agents who want nearly everything": lambda m: sum(len(w) > len(m.items) / 3 for w in m.wants.values()),
}


@pytest.mark.parametrize("growth", GROWTHS, ids=lambda growth: growth.count)
def test_each_growth_reaches_the_count_that_it_is_named_for(growth):
    made = [growth.market(seed, 33, place, Setting()).market for seed, place in product("ab", PLACES)]
    counts = [COUNTS[growth.count](market) for market in made]
    if "component" in growth.count:  # some of a tense part's agents cannot trade
        assert 25 <= max(counts) <= 33
    else:
        assert counts == [33] * len(made)


@pytest.mark.parametrize("setting", SETTINGS, ids=str)
def test_large_markets_are_inside_the_setting(setting):
    for growth in growths(setting, copies=False):
        counts = growth.counts(setting)
        for count, place in zip((counts[0], counts[len(counts) // 2], counts[-1]), PLACES, strict=True):
            market, parts = growth.market("seed", count, place, setting)
            assert setting.admits(market) and not market.has_copies and len(market.agents) <= 350
            assert {agent for part in parts for agent in part} <= set(market.agents)


def test_counts_lie_on_both_sides_of_round_numbers_and_constants_and_rise_gently():
    counts = IDLE.counts(Setting(), [45, 400, 2000])
    assert {16, 17, 100, 101, 256, 257, 300, 44, 45, 46, 399, 400, 401} <= set(counts) and counts[-1] == 401
    assert all(before < after <= 1.32 * before for before, after in pairwise(counts))


def test_the_tense_parts_come_first_last_or_spread():
    def ranks(place):
        market, parts = IDLE.market("seed", 64, place, Setting())
        order = sorted(market.agents, key=lambda name: int(name[1:]))
        return sorted(order.index(agent) for part in parts for agent in part)

    first, last, spread = ranks("first"), ranks("last"), ranks("spread")
    assert first == [*range(len(first))] and last == [*range(64 - len(last), 64)] and spread[-1] - spread[0] > 32


def test_untidy_names_keep_the_market_and_collide_in_each_careless_way():
    rng, made = random.Random(0), []
    for naming in namings(["depot", "::"]) * 4:
        plain = tense_market(rng, Setting())
        made.append(market := untidy_market(rng, plain, naming))
        old = (
            dict(zip(market.agents, plain.agents, strict=True)),
            dict(zip(market.items, plain.items, strict=True)),
        )
        assert tuple(tuple((old[0][a], old[1][x]) for a, x in cycle) for cycle in largest(market)) == largest(plain)
        assert [len(set(names)) for names in naming(rng, 300, 400)] == [300, 400]
    careless = [
        str.lower,
        str.strip,
        lambda name: name[:255],
        lambda name: unicodedata.normalize("NFC", name),
        lambda name: name.encode("ascii", "ignore"),
        lambda name: name.split(",")[0],
        lambda name: float(name) if name.isdecimal() else name,
    ]
    for key, side in product(careless, ("agents", "items")):
        assert any(len(set(map(key, getattr(m, side)))) < len(getattr(m, side)) for m in made)
    for separator in ("", "-", "::"):
        assert any(
            len({a + separator + x for a in m.agents for x in m.items}) < len(m.agents) * len(m.items) for m in made
        )
    assert any(set(m.agents) & set(m.items) for m in made)
    assert {"None", "NaN", "depot"} <= {name for m in made for name in m.agents + m.items}


@settings(max_examples=120)
@given(st.sampled_from(SETTINGS), st.sampled_from([(1, 6), (2, 40), (14, 14), (60, 70)]), st.booleans(), st.data())
def test_the_public_strategies_keep_to_sizes_and_settings(setting, agents, flag, data):
    shared = {"setting": setting, "untidy_names": flag}
    market = data.draw(markets(min_agents=agents[0], max_agents=agents[1], max_items_each=4, ownerless=flag, **shared))
    assert agents[0] <= len(market.agents) <= agents[1] and max(map(len, market.owns.values())) <= 4
    assert setting.admits(market) and not market.has_copies and (flag or all(market.owners.values()))
    told = data.draw(misreports(market, **shared)).applied(market)
    assert setting.admits(told) and not told.has_copies


def test_the_public_strategies_reach_large_markets_and_twins():
    def first(strategy, condition):
        return find(
            strategy, condition, settings=settings(max_examples=2000, phases=["generate"]), random=random.Random(0)
        )

    assert largest(first(markets(max_agents=300), lambda market: len(market.agents) > 256))
    assert first(markets(untidy_names=True), lambda m: len(set(map(str.lower, m.agents))) < len(m.agents))
    assert first(misreports(Market({"a": ["x"]}, {"a": ["y"]}), untidy_names=True), lambda lie: "Y" in lie.wants)


@given(st.data())
def test_a_market_outside_the_setting_is_refused(data):
    with pytest.raises(InputError, match='"a" owns 0 items'):
        data.draw(misreports(Market({"a": []}, {}), setting="one-each"))
