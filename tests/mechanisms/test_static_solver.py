import random
import subprocess
import sys
from itertools import product
from zlib import crc32

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from auditor.formats import read_market
from mechanisms import InputError, Market, StaticRule, replay, welfare
from mechanisms.execution import is_static, transfers
from mechanisms.solvers import static
from mechanisms.solvers.static import heaviest, largest, static_optimum
from strategies.drawn import markets
from strategies.scopes import Scope

MARKETS = markets(max_agents=12, max_items_each=4, copies=True)


@pytest.fixture(params=[10**9, -1], ids=["assignment", "circulation"])
def each_path(request, monkeypatch):
    monkeypatch.setattr(static, "SMALL", request.param)
    monkeypatch.setattr(static, "MASKS_FROM_WANTS", 10**9)


def used_edges(market, execution):
    replay(market, execution)
    assert is_static(market, execution)
    assert all(len({agent for agent, _ in cycle}) == len(cycle) for cycle in execution)
    return {(agent, item) for cycle in execution for taker, item, giver in transfers(cycle) for agent in (taker, giver)}


def by_the_papers_weights(market, rule):
    """Section 3.2's weights of 1 + 2^-π, scaled to integers, with π over every pair of names; by network simplex."""
    order = sorted(product(market.agents, market.items), key=lambda edge: (rule.ties(*edge), edge))
    graph = nx.DiGraph()
    for place, (agent, item) in enumerate(order, 1):
        bit = 2 ** (len(order) - place)
        if item in market.wants[agent]:
            worth = rule.weight(agent, item) * 2 ** len(order) + bit
            graph.add_edge((0, agent), (1, item), weight=-worth, capacity=1, edge=(agent, item))
        if item in market.owns[agent]:
            graph.add_edge((1, item), (0, agent), weight=-bit, capacity=1, edge=(agent, item))
    flow = nx.network_simplex(graph)[1] if graph else {}
    return {edge for tail, head, edge in graph.edges(data="edge") if flow[tail][head]}


def scrambled_rule(seed, low, high):
    def number(*words):
        return crc32(repr((seed, words)).encode()) >> 8

    return StaticRule(lambda a, i: low + number(a, i) % (high - low + 1), lambda a, i: number(i, a) % 7)


@given(market=MARKETS)
def test_largest_is_the_papers_execution(each_path, market):
    execution = largest(market)
    assert used_edges(market, execution) == by_the_papers_weights(market, StaticRule())
    assert static_optimum(market) == welfare(execution)
    assert heaviest(market) == heaviest(market, StaticRule(ties=None)) == execution


@settings(max_examples=100)
@given(market=MARKETS, seed=st.integers(0, 99), span=st.sampled_from([(0, 0), (1, 1), (0, 1), (-2, 3), (1, 999)]))
def test_heaviest_is_exact_for_any_weights_and_ties(each_path, market, seed, span):
    rule = scrambled_rule(seed, *span)
    assert used_edges(market, heaviest(market, rule)) == by_the_papers_weights(market, rule)


@pytest.mark.parametrize("seed", range(30))
def test_both_paths_give_the_same_cycles_on_larger_markets(monkeypatch, seed):
    draw = random.Random(seed)
    items = [f"x{number}" for number in range(draw.randint(20, 80))]
    owns = {f"a{number}": draw.sample(items, draw.randint(1, 1 + seed % 4)) for number in range(40)}
    market = Market(owns, {a: set(draw.sample(items, draw.randint(0, 3 + seed // 2))) - {*owns[a]} for a in owns})
    answers = set()
    for small in 10**9, -1:
        monkeypatch.setattr(static, "SMALL", small)
        answers.add((largest(market), heaviest(market, scrambled_rule(seed, -1, 2))))
    assert len(answers) == 1


def uneven_market(draw, copies):
    """Some items are far more popular than others, which makes for many prices and long chains."""
    agents, most = draw.randint(2, 25), draw.choice([1, 2, 6])
    items = [f"x{number}" for number in range(agents * most)]
    appeal, spare = [draw.random() ** 3 for _ in items], draw.sample(items, len(items))
    if copies:
        spare = draw.choices(items[: draw.randint(2, len(items))], k=len(items))
    owns = {f"a{n}": spare[n * most : n * most + draw.randint(n > 0, most)] for n in range(agents)}
    wants = {a: set(draw.choices(items, appeal, k=draw.choice([1, 3, 4 * most]))) - {*owns[a]} for a in owns}
    return Market(owns, wants)


def by_the_general_method(market):
    return static.first_heaviest(market, static.edges_of(market))


@pytest.fixture(params=[0, 10**9], ids=["sparse", "dense"])
def on_masks(request, monkeypatch):
    monkeypatch.setattr(static, "MASKS_FROM_WANTS", 0)
    monkeypatch.setattr(static, "_DENSE_SQUARED_AGENTS_PER_WANT", request.param)


@pytest.mark.parametrize("copies", [False, True])
def test_masks_give_the_same_cycles_as_the_general_method(on_masks, copies):
    draw = random.Random(0)
    for _ in range(400):
        market = uneven_market(draw, copies)
        assert largest(market) == by_the_general_method(market), market


def test_masks_follow_any_misreports_and_leave_the_true_market_as_it_was(on_masks):
    draw = random.Random(1)
    for _ in range(150):
        told = [truth := uneven_market(draw, copies=draw.random() < 0.3)]
        names = [*truth.items, "0-new", "x1-new", "zz-new"]
        for _ in range(4):
            wants = set(draw.choices(names, k=draw.randint(0, 8)))
            owns = set(draw.sample(names, draw.choice([1, draw.randint(0, len(names))]))) - wants
            told.append(draw.choice(told).with_report(draw.choice(truth.agents), owns, wants))
        for market in reversed(told):
            assert largest(market) == by_the_general_method(market), market


def test_lies_that_fake_copies_in_a_real_market(data):
    market, draw = read_market(data / "wantlists/BR2024May.txt", pool_users=True).market, random.Random(0)
    for count in 1, 1, 30, 400, 870:
        liar = draw.choice(market.agents)
        owns = market.owns[liar].union(draw.sample(market.items, count)) - market.wants[liar]
        told = market.with_report(liar, owns, market.wants[liar])
        assert largest(told) == by_the_general_method(told)


def test_a_row_of_misreports_keeps_no_long_chain_of_markets_alive():
    market = Market({f"a{n}": [f"x{n}"] for n in range(40)}, {f"a{n}": [f"x{n ^ 1}"] for n in range(40)})
    first = market.with_report("a0", ["x0"], ["x1", "y"])
    holders = sys.getrefcount(first)
    second = first.with_report("a1", ["x1"], ["x0", "y"])
    assert welfare(largest(second)) == 40 and sys.getrefcount(first) == holders


@settings(max_examples=20)
@given(market=markets(min_agents=17, max_agents=30, copies=True))
def test_leaving_out_edges_on_no_cycle_changes_nothing(market):
    assert largest(market) == by_the_general_method(market)


def test_weights_beyond_floating_point_stay_exact(each_path):
    market = Market({"a": ["x"], "b": ["y"], "c": ["z"]}, {"a": ["y", "z"], "b": ["x"], "c": ["x"]})
    rule = StaticRule(weight=lambda agent, item: 10**400 + (agent == "c"))
    assert heaviest(market, rule) == ((("a", "z"), ("c", "x")),)


def test_a_weight_that_is_no_integer_is_refused(each_path):
    market = Market({"a": ["x"], "b": ["y"]}, {"a": ["y"], "b": ["x"]})
    with pytest.raises(InputError, match=r"weight\('a', 'y'\) is 0.5"):
        heaviest(market, StaticRule(weight=lambda agent, item: 0.5))


def test_an_agent_and_an_item_may_share_a_name(each_path):
    assert largest(Market({"1": ["1"], "2": ["2"]}, {"1": ["2"], "2": ["1"]})) == ((("1", "2"), ("2", "1")),)


def test_masks_cope_with_markets_where_nothing_trades(on_masks):
    for owns, wants in ({}, {}), ({}, {"a": ["x"]}), ({"a": ["x"]}, {"b": ["x"]}):
        assert largest(Market(owns, wants)) == ()


def test_the_empty_market_has_no_cycle(each_path):
    assert largest(Market({}, {})) == ()


@pytest.mark.parametrize(("agents", "total"), [(3, 93), (4, 11_132)])
def test_known_sums_over_scopes(agents, total):
    assert sum(map(static_optimum, Scope(agents).markets())) == total


@pytest.mark.parametrize(
    ("file", "pooled", "optimum"),
    [
        ("markets/figure-1.json", False, 3),
        ("markets/no-truthful-optimum.json", False, 4),
        ("markets/random-12.json", False, 12),
        ("markets/random-20.json", False, 18),
        ("markets/random-30.json", False, 27),
        ("wantlists/ask.txt", False, 197),
        ("wantlists/xmas.txt", False, 356),
        ("wantlists/onewant.txt", False, 355),
        ("wantlists/onewant.txt", True, 829),
        ("wantlists/BR2024May.txt", False, 196),
        ("wantlists/BR2024May.txt", True, 657),
        ("wantlists/RO2024May.txt", False, 78),
        ("wantlists/RO2024May.txt", True, 581),
        ("kidney/00036-00000001.wmd", False, 4),
        ("kidney/00036-00000011.wmd", False, 12),
        ("kidney/00036-00000031.wmd", False, 23),
        ("kidney/00036-00000151.wmd", False, 166),
        ("kidney/00036-00000231.wmd", False, 659),
    ],
)
def test_known_static_optima(data, file, pooled, optimum):
    market = read_market(data / file, pool_users=pooled).market
    assert len(used_edges(market, largest(market))) == 2 * optimum


def test_static_loads_no_numerical_library():
    script = (
        "import sys; from mechanisms import Market, lookup; n = 300;"
        "ring = Market({f'a{i}': [f'x{i}'] for i in range(n)}, {f'a{i}': [f'x{(i + 1) % n}'] for i in range(n)});"
        "print(len(lookup('static')(ring)[0]), {'numpy', 'scipy', 'networkx'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "300 set()\n"
