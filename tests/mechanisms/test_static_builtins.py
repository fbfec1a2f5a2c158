"""Each claim of the built-ins that trade statically, and a witness against each claim that they do not make."""

from fractions import Fraction

import pytest
from hypothesis import given, settings

from mechanisms import Declined, Market, Misreport, lookup, replay, welfare
from mechanisms.execution import is_static, transfers
from mechanisms.lottery import as_lottery
from mechanisms.misreport import expected_utility, reported
from mechanisms.solvers.dynamic import leftover_cycle, optimum
from mechanisms.solvers.static import largest, static_optimum
from strategies.drawn import markets
from strategies.families import figure_1
from strategies.kinds import KINDS, all_misreports, edited, possible_edits
from strategies.scopes import Scope

NAMES = ["static", "static-untied", "random-static", "greedy", "best-effort", "ttc", "cycles-2", "cycles-3"]


def market_of(text):
    """`a:x>yz` is an agent a who owns x and wants y and z."""
    rows = {row[0]: row[2:].split(">") for row in text.split()}
    return Market({a: list(owns) for a, (owns, _) in rows.items()}, {a: list(wants) for a, (_, wants) in rows.items()})


def gains(name, market, *lies):
    truthful, lying = (as_lottery(lookup(name)(seen)) for seen in (market, reported(market, lies)))
    return all(
        expected_utility(market, lying, lie.agent, lies) > expected_utility(market, truthful, lie.agent) for lie in lies
    )


@given(markets(max_agents=8, max_items_each=3, copies=True))
def test_every_answer_is_valid_and_meets_its_claim_of_size(market):
    for name in NAMES:
        for execution in as_lottery(lookup(name)(market)).executions:
            replay(market, execution)
            assert name in ("greedy", "best-effort") or is_static(market, execution)
            if "static-optimal" in lookup(name).claims:
                assert welfare(execution) >= static_optimum(market)


@given(markets(max_agents=4, copies=True))
def test_a_largest_static_execution_is_within_l_even_with_copies(market):
    best = optimum(market, 10_000)
    assert best.exact
    assert welfare(best.execution) <= lookup("static").ratio(market) * static_optimum(market)


@pytest.mark.parametrize("name", ["static", "random-static"])
@settings(max_examples=25)
@given(market=markets(min_agents=3, max_agents=5, copies=True))
def test_no_single_change_of_a_report_pays(name, market):
    for agent in market.agents:
        for edit in possible_edits(market, agent, KINDS, copies=True):
            lie = edited(market, agent, [edit])
            assert lie is None or not gains(name, market, lie)


@pytest.mark.parametrize("name", ["static", "ttc"])
def test_no_mix_of_lies_pays_with_one_item_each(name):
    for market in Scope(3).markets():
        assert not any(gains(name, market, lie) for lie in all_misreports(market, "b", KINDS, copies=True))


@pytest.mark.parametrize(
    ("name", "market", "owns", "wants"),
    [
        ("ttc", "a:z>wx b:xy>vwz c:vw>yz", "xy", "wz"),
        ("greedy", "a:yz>wx b:x>wyz c:w>xy", "x", "wy"),
        ("cycles-2", "a:x>yz b:z>xy c:y>xz", "z", "x"),
        ("cycles-3", "a:v>xyz b:z>wx c:y>w d:wx>v", "z", "x"),
    ],
)
def test_those_that_do_not_claim_strategyproofness_lack_it(name, market, owns, wants):
    assert "strategyproof" not in lookup(name).claims
    assert gains(name, market_of(market), Misreport("b", list(owns), list(wants)))


@pytest.mark.parametrize("name", ["static", "random-static"])
def test_two_agents_gain_by_each_steering_a_trade_to_the_other(name):
    # c and d each hide their part in a ring of four, and two rings of three that pass through both take over.
    market = market_of("c:xy>krt e:k>l f:l>p a:p>x d:rtz>pu h:u>my g:m>n b:n>z")
    lies = Misreport("c", list("xy"), list("rt")), Misreport("d", list("rt"), list("pu"))
    assert gains(name, market, *lies)


@pytest.mark.parametrize("name", ["static", "random-static"])
def test_a_second_account_with_an_earlier_name_pays(name):
    market = market_of("b:x>w c:y>w d:z>w e:w>xyz")
    assert gains(name, market, Misreport("c", [], []), Misreport("c", ["y"], ["w"], account="a"))


def test_greedy_starts_with_static_and_leaves_no_cycle():
    market = market_of("a:x>yz b:y>xz c:z>xy")
    execution = lookup("greedy")(market)
    assert execution[:1] == largest(market)
    assert (welfare(execution), leftover_cycle(market, execution)) == (6, None)
    assert welfare(lookup("greedy")(figure_1())) == 3


def test_random_static_shares_a_contested_item():
    market = market_of("a:x>z b:y>z c:z>xy")
    assert [expected_utility(market, lookup("random-static")(market), a) for a in "ab"] == [Fraction(1, 2)] * 2


def top_trading_cycles_by_rounds(market):
    offers = {(item, agent) for agent in market.agents for item in market.owns[agent]}
    wants = {agent: set(items) for agent, items in market.wants.items()}
    trades = set()
    while offers:
        points = {a: min((offer for offer in offers if offer[0] in wants[a]), default=None) for _, a in offers}
        if None in points.values():
            offers = {(item, agent) for item, agent in offers if points[agent]}
            continue
        trading = set(points)
        for _ in points:
            trading = {points[agent][1] for agent in trading}
        for agent in trading:
            trades.add((agent, *points[agent]))
            wants[agent].remove(points[agent][0])
            offers.remove(points[agent])
    return trades


@settings(max_examples=150)
@given(markets(max_agents=10, max_items_each=3, copies=True))
def test_ttc_trades_as_the_textbook_rounds_do(market):
    trades = {trade for cycle in lookup("ttc")(market) for trade in transfers(cycle)}
    assert trades == top_trading_cycles_by_rounds(market)


@pytest.fixture(scope="module")
def long_ring():
    size = 5_000
    return Market({f"a{i}": [f"x{i}"] for i in range(size)}, {f"a{i}": [f"x{(i + 1) % size}"] for i in range(size)})


@pytest.mark.parametrize(("name", "trades"), [("ttc", 5_000), ("static", 5_000), ("greedy", 5_000), ("cycles-3", 0)])
def test_thousands_of_agents(long_ring, name, trades):
    assert welfare(lookup(name)(long_ring)) == trades


def test_static_untied_declines_where_its_matrix_would_be_huge(long_ring):
    with pytest.raises(Declined, match="this market has 10,000"):
        lookup("static-untied")(long_ring)
