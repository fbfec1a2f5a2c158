"""The dynamic solvers against a brute force that knows only `replay`."""

import json
import random
import subprocess
import sys
from functools import cache
from itertools import compress, permutations, product

import networkx as nx
import pytest
from hypothesis import given

from auditor.paper.reduction import market_of
from mechanisms import Declined, Market, replay, utility, welfare
from mechanisms.builtin import optimal, serial
from mechanisms.solvers import by_part, dynamic, exact, parts, timed
from mechanisms.solvers.annealing import Annealer
from mechanisms.solvers.branching import Brancher
from mechanisms.solvers.dynamic import OutOfReach
from mechanisms.solvers.effort import Meter
from mechanisms.solvers.parts import needing, parts_of, size, want_count
from mechanisms.solvers.relaxation import relax
from mechanisms.solvers.shapes import relabelled
from mechanisms.solvers.timed import Timetable
from mechanisms.solvers.walk import quick_plan
from strategies import families
from strategies.drawn import markets
from strategies.scopes import Scope

AMPLE = 10_000


def simple_cycles(market):
    for length in range(2, len(market.agents) + 1):
        for ring in permutations(market.agents, length):
            if ring[0] == min(ring):
                offers = [market.wants[a] & market.owns[b] for a, b in zip(ring, ring[1:] + ring[:1], strict=True)]
                yield from (list(zip(ring, items, strict=True)) for items in product(*offers))


@cache
def reachable(market):
    """The utilities of every execution."""
    vectors = {(0,) * len(market.agents)}
    for cycle in simple_cycles(market):
        gains = [agent in dict(cycle) for agent in market.agents]
        vectors |= {tuple(map(sum, zip(gains, rest, strict=True))) for rest in reachable(replay(market, [cycle]))}
    return vectors


def utilities(market, execution):
    replay(market, execution)
    return tuple(utility(market, execution, agent) for agent in market.agents)


def at_least(vector, floor):
    return all(got >= need for got, need in zip(vector, floor, strict=True))


def random_market(rng, agents, items, wants):
    """Items with one owner mostly, and some with none or two."""
    names = [f"a{number}" for number in range(agents)]
    owns = {agent: set() for agent in names}
    for item in range(items):
        owners = rng.choice([[names[item % agents]]] * 6 + [rng.sample(names, count) for count in (0, 1, 2)])
        for agent in owners:
            owns[agent].add(f"x{item}")
    lacking = [(agent, f"x{item}") for agent in names for item in range(items) if f"x{item}" not in owns[agent]]
    chosen = rng.sample(lacking, min(wants, len(lacking)))
    return Market(owns, {agent: [item for wanter, item in chosen if wanter == agent] for agent in names})


@cache
def small_market(seed):
    rng = random.Random(seed)
    agents = rng.randint(3, 5)
    return random_market(rng, agents, agents + rng.randint(0, 2), rng.randint(7, 12))


SMALL = [small_market(seed) for seed in range(300)]


def questions(market, rng):
    """Floors and totals on both sides of the border of what can be reached."""
    for vector in [*rng.choices(sorted(reachable(market)), k=2), max(reachable(market))]:
        yield vector, sum(vector) + 1
        yield tuple(need + rng.choice([-2, 0, 0, 1]) for need in vector), rng.randint(-1, sum(vector) + 2)


def check_reaching(solver, market, floor, total):
    found = solver(market, dict(zip(market.agents, floor, strict=True)), total, AMPLE)
    assert (found is not None) == any(at_least(v, floor) and sum(v) >= total for v in reachable(market)), market
    if found is not None:
        assert at_least(utilities(market, found), floor)
        assert welfare(found) >= total


def test_optimum_equals_brute_force():
    for market in SMALL:
        best = dynamic.optimum(market, AMPLE)
        assert best.exact
        assert sum(utilities(market, best.execution)) == max(map(sum, reachable(market))), market


def test_bounds_hold_for_every_execution():
    for market in SMALL:
        most = max(map(sum, reachable(market)))
        hurried = dynamic.optimum(market, 0)
        assert sum(utilities(market, hurried.execution)) <= most <= hurried.upper <= dynamic.upper_bound(market)
        bounds = dynamic.utility_bounds(market).values()
        assert all(at_least(bounds, vector) for vector in reachable(market)), market


def test_reaching_equals_brute_force():
    rng = random.Random(0)
    for market in SMALL:
        for floor, total in questions(market, rng):
            check_reaching(dynamic.reaching, market, floor, total)


def test_z3_equals_brute_force():
    rng = random.Random(0)
    for market in SMALL[:40]:
        for floor, total in questions(market, rng):
            check_reaching(timed.reaching, market, floor, total)


def test_frontier_equals_brute_force():
    for market in SMALL:
        vectors = reachable(market)
        found = dynamic.frontier(market, AMPLE)
        assert set(found) == {v for v in vectors if not any(w != v and at_least(w, v) for w in vectors)}, market
        assert all(utilities(market, execution) == vector for vector, execution in found.items())


def test_serial_is_best_for_each_agent_in_turn():
    for market in SMALL:
        assert utilities(market, serial.serial(market)) == max(reachable(market)), market


def test_leftover_cycle_is_found_exactly_where_there_is_one():
    for market in SMALL:
        execution = []
        while cycle := dynamic.leftover_cycle(market, execution):
            execution.append(cycle)
        assert not any(simple_cycles(replay(market, execution))), market


@given(markets(max_agents=4, max_items_each=2, copies=True))
def test_optimal_equals_brute_force(market):
    assert sum(utilities(market, optimal.optimal(market))) == max(map(sum, reachable(market)))


def whole_parts(candidates):
    """The markets that are one part, with it and its names."""
    return [(market, *parts_of(market)[0]) for market in candidates if len(parts_of(market)) == 1]


def test_each_method_alone_agrees_with_brute_force():
    rng = random.Random(0)
    for market, part, names in whole_parts(SMALL[:150]):
        floor = [max(0, need + rng.choice([-1, 0, 0, 1])) for need in rng.choice(sorted(reachable(market)))]
        floor = [need if at in {row[0] for row in part} else 0 for at, need in enumerate(floor)]
        needy = needing(part, [floor[row[0]] for row in part])
        most = max((sum(vector) for vector in reachable(market) if at_least(vector, floor)), default=-1)
        assert Brancher().reach(needy, most + 1, Meter(1e7)) is None, market
        if most > 0:
            assert relax(needy).upper >= most, market
            searched = Brancher().reach(needy, most, Meter(1e7))
            annealed = Annealer(part, ()).reach(needy, most, most, Meter(1e6))
            for plan in (searched, annealed):
                got = utilities(market, names.execution(plan))
                assert at_least(got, floor)
                assert sum(got) == most


def test_branching_and_z3_agree_beyond_brute_force():
    rng = random.Random(1)
    candidates = [random_market(rng, n := rng.randint(6, 9), n + rng.randint(0, 4), 25) for _ in range(30)]
    for market, part, names in whole_parts(candidates):
        timetable, search = Timetable(part, Meter(1e7)), Brancher()
        for needy in (part, needing(part, [rng.choice([0, 0, 1, 2]) for _ in part])):
            total = 0
            while (plan := search.reach(needy, total, Meter(1e8))) is not None:
                total = sum(utilities(market, names.execution(plan))) + 1
            assert timetable.reach(needy, total, Meter(1e8)) is None, market
            if total:
                assert sum(utilities(market, names.execution(timetable.reach(needy, total - 1, Meter(1e8))))) < total
                assert relax(needy).upper >= total - 1


def test_heuristic_plans_are_valid_and_the_quick_one_leaves_no_cycle():
    rng = random.Random(2)
    for market, part, names in whole_parts(random_market(rng, 9, rng.randint(5, 16), 40) for _ in range(40)):
        quick = quick_plan(part)
        assert dynamic.leftover_cycle(market, names.execution(quick)) is None
        annealed = Annealer(part, quick).reach(part, 1, want_count(part), Meter(10_000))
        assert sum(utilities(market, names.execution(annealed))) == size(annealed)


def test_the_relaxation_sees_a_bottleneck():
    """Every cycle needs the one item that d owns."""
    owns = {"a": ["x1", "x2"], "b": ["y1", "y2"], "c": ["z1", "z2"], "d": ["w"]}
    market = Market(owns, {"a": owns["b"], "b": owns["c"], "c": owns["d"], "d": owns["a"]})
    assert relax(parts_of(market)[0][0]).upper == max(map(sum, reachable(market))) == 4 < dynamic.upper_bound(market)


def test_parts_are_the_strongly_connected_components():
    rng = random.Random(6)
    for _ in range(300):
        market = random_market(rng, 12, rng.randint(6, 20), rng.randint(8, 35))
        graph = nx.DiGraph([(agent, item) for agent, items in market.wants.items() for item in items])
        graph.add_edges_from((item, agent) for agent, items in market.owns.items() for item in items)
        found = [names.of(part) for part, names in parts_of(market)]
        expected = [sorted(nodes) for nodes in nx.strongly_connected_components(graph) if len(nodes) > 1]
        assert sorted([*agents, *items] for agents, items in found) == sorted(expected)


def test_many_agents_are_split_into_the_same_parts_as_few():
    def named_parts(market):
        return sorted(
            [(names.agents[a], [x for at, x in enumerate(names.items) if (h | w) >> at & 1]) for a, h, w, _ in part]
            for part, names in parts_of(market)
        )

    rng = random.Random(3)
    for _ in range(200):
        market = random_market(rng, 14, 16, rng.randint(15, 35))
        crowded = Market({**market.owns, **{f"idle{n}": [] for n in range(50)}}, market.wants)
        assert named_parts(crowded) == named_parts(market)


def test_both_ways_of_splitting_agree():
    rng, several = random.Random(4), 0
    for _ in range(3000):
        width, rows = rng.randint(1, 12), []
        for agent in range(rng.randint(0, 10)):
            holds, wants = (sum({1 << rng.randrange(width) for _ in range(rng.randint(0, 2))}) for _ in range(2))
            rows.append((agent, holds, wants & ~holds, rng.randrange(2)))
        found = parts._split_by_sweeps(rows)
        assert found == parts._split_by_paths(rows)
        several += len(found) > 1
    assert several


def test_parts_of_one_shape_are_relabelled_alike():
    """There are 1, 5 and 83 strongly connected digraphs on 2, 3 and 4 unlabelled nodes."""
    shapes = {relabelled(*found)[0] for market in Scope(4).markets() for found in parts_of(market)}
    assert len(shapes) == 1 + 5 + 83


def test_answers_do_not_depend_on_earlier_questions():
    def answer(market, effort):
        try:
            return dynamic.optimum(market, effort), dynamic.reaching(market, {"a0": 1}, 9, effort)
        except OutOfReach:
            return "out of reach"

    rng = random.Random(4)
    candidates = [random_market(rng, 6, 7, 18) for _ in range(20)]
    asked = list(product(candidates, [0, 0.3, 2, 60]))
    cold = []
    for question in asked:
        by_part._remembered_improve.cache_clear()
        cold.append(answer(*question))
    for _ in range(2):
        assert [answer(*question) for question in reversed(asked)] == cold[::-1]
    assert 0 < cold.count("out of reach") < len(cold)


def test_little_effort_gives_up_and_never_errs():
    rng = random.Random(5)
    gave_up = 0
    for market in SMALL:
        for floor, total in questions(market, rng):
            try:
                check_reaching(lambda m, f, t, _: dynamic.reaching(m, f, t, rng.random() / 4), market, floor, total)
            except OutOfReach:
                gave_up += 1
    assert gave_up


def test_z3_and_the_frontier_give_up_within_their_effort():
    with pytest.raises(OutOfReach):
        timed.reaching(families.claim_3_2(7), {}, 56, 100)
    with pytest.raises(OutOfReach):
        dynamic.frontier(random_market(random.Random(0), 12, 14, 50), 5)


def test_little_effort_loads_no_heavy_library():
    script = """
import sys
from mechanisms import Market
from mechanisms.solvers import dynamic
wants = {f"a{n}": [f"x{(n * n + step) % 17}" for step in (1, 4, 9) if (n * n + step) % 17 != n] for n in range(17)}
assert not dynamic.optimum(Market({f"a{n}": [f"x{n}"] for n in range(17)}, wants), 20).exact
print(sorted({"numpy", "scipy", "z3"} & set(sys.modules)))
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "[]\n"


def test_a_ring_of_thousands_is_solved_without_search():
    count = 3000
    ring = Market({f"a{n}": [f"x{n}"] for n in range(count)}, {f"a{n}": [f"x{(n + 1) % count}"] for n in range(count)})
    assert sum(dynamic.utility_bounds(ring).values()) == count
    assert welfare(optimal.optimal(ring)) == welfare(serial.serial(ring)) == count


@pytest.mark.parametrize("mechanism", [optimal.optimal, serial.serial])
def test_a_market_out_of_reach_is_declined(mechanism):
    with pytest.raises(Declined, match="limit of effort"):
        mechanism(random_market(random.Random(0), 200, 200, 6000))


@pytest.mark.parametrize("mechanism", [optimal.optimal, serial.serial])
def test_a_small_part_of_a_large_market_gets_only_a_small_markets_effort(monkeypatch, mechanism):
    monkeypatch.setattr(exact, "mechanism_effort", lambda agents: AMPLE * (agents > 12))
    hard = next(market for market in SMALL if not dynamic.optimum(market, 0).exact)
    near, far = (Market({**hard.owns, **{f"idle{n}": [] for n in range(count)}}, hard.wants) for count in (20, 200))
    assert welfare(mechanism(near))
    with pytest.raises(Declined, match="limit of effort"):
        mechanism(far)


@pytest.mark.parametrize(
    ("name", "most"),
    [("figure-1", 4), ("no-truthful-optimum", 6), ("random-12", 36), ("random-20", 52), ("random-30", 81)],
)
def test_known_optima(data, name, most):
    agents = json.loads((data / "markets" / f"{name}.json").read_text())["agents"]
    market = Market(*({agent: sets[side] for agent, sets in agents.items()} for side in ("owns", "wants")))
    assert sum(utilities(market, optimal.optimal(market))) == most


@pytest.mark.parametrize(
    ("counts", "total"), [((1, 1, 1), 108), ((2, 1, 1), 608), ((2, 2, 1), 3470), ((1, 1, 1, 1), 16_284)]
)
def test_sums_over_whole_scopes(counts, total):
    owns = {f"a{agent}": [f"x{agent}.{n}" for n in range(count)] for agent, count in enumerate(counts)}
    edges = [(agent, item) for agent in owns for other in owns if other != agent for item in owns[other]]
    found = 0
    for chosen in product([False, True], repeat=len(edges)):
        wants = {agent: [item for wanter, item in compress(edges, chosen) if wanter == agent] for agent in owns}
        found += welfare(optimal.optimal(Market(owns, wants)))
    assert found == total


@pytest.mark.parametrize(
    ("market", "most"),
    [(families.claim_3_2(8), 72), (families.theorem_4_1(2), 6), (families.theorem_4_1(3), 12)],
    ids=["claim 3.2", "theorem 4.1, l=2", "theorem 4.1, l=3"],
)
def test_optima_of_the_papers_families(market, most):
    assert sum(utilities(market, optimal.optimal(market))) == most


@pytest.mark.parametrize(("last", "perfect"), [((2, 2, 2), True), ((2, 2, 1), False)])
def test_the_reduction_reaches_8n_only_with_a_perfect_matching(last, perfect):
    market = market_of(3, ((0, 0, 0), (0, 1, 2), (1, 1, 1), (1, 2, 0), (2, 0, 0), last))
    assert (sum(utilities(market, optimal.optimal(market))) == 24) == perfect


def test_z3_gives_simple_cycles_where_agents_trade_twice_at_once():
    """The other methods carry on from z3's plans, and take each agent to be on a cycle once."""
    for seed in range(25):
        market = random_market(random.Random(seed), 3, 9, 12)
        execution = timed.reaching(market, {}, dynamic.optimum(market, AMPLE).upper, AMPLE)
        replay(market, execution)
        assert all(len(dict(cycle)) == len(cycle) for cycle in execution)
