import json
import os
import random
import runpy
import shutil
import subprocess
import sys
from itertools import permutations
from pathlib import Path

import pytest

from auditor.formats import read_market
from mechanisms import Market, replay, utility, welfare
from mechanisms.execution import freeze
from mechanisms.solvers.static import static_optimum
from strategies.families import figure_1
from strategies.kinds import KINDS, all_misreports

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
NAMES = ["", "a", "A", "(b) c", "%d", "#e: f;", "__proto__", "10", "9", "עברית", "g=1\n"]
one_swap_each = runpy.run_path(str(EXAMPLES / "one_swap_each.py"))["one_swap_each"]


def awkward_markets(count, agents=6):
    """Several items each, ownerless items, idle agents, and names that mean something to the tools."""
    rng = random.Random(0)
    yield Market({}, {})
    yield Market({"a": ["x"]}, {"b": ["x", "y"]})
    for _ in range(count):
        names = rng.sample(NAMES, agents)
        owner = {item: rng.choice([*names, None]) for item in rng.sample(NAMES, agents + 2)}
        yield Market(
            {agent: [item for item in owner if owner[item] == agent] for agent in names},
            {agent: [item for item in owner if owner[item] != agent and rng.random() < 0.4] for agent in names},
        )


def answers(command, markets):
    """One line at a time, as the auditor asks: a program that held its answers back would hang here."""
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as program:
        for market in markets:
            print(json.dumps(market.to_json()), file=program.stdin, flush=True)
            yield json.loads(program.stdout.readline())


@pytest.fixture
def trademaximizer():
    if not (jar := os.environ.get("TRADEMAXIMIZER_JAR")) or not shutil.which("java"):
        pytest.skip("needs Java, and the path of TradeMaximizer's jar in TRADEMAXIMIZER_JAR")
    return [sys.executable, EXAMPLES / "trademaximizer.py", jar]


@pytest.fixture
def kep_solver():
    if not (python := os.environ.get("KEP_SOLVER_PYTHON")):
        pytest.importorskip("kep_solver", reason="needs kep_solver, here or in the Python named by KEP_SOLVER_PYTHON")
    return [python or sys.executable, EXAMPLES / "kidney_exchange.py"]


def test_the_market_files_read_as_their_pages_say():
    assert read_market(EXAMPLES / "markets/figure-1.json").market == figure_1()
    club = read_market(EXAMPLES / "markets/book-club.csv")
    assert (club.market.owns["reader-3"], club.notices) == ({"1984", "Les Misérables"}, ())
    trade = read_market(EXAMPLES / "markets/math-trade.txt", pool_users=True).market
    assert trade.wants["user-1"] == {"3-CHESS", "4-CHESS", "5-MANCALA"}


def test_no_misreport_pays_in_the_python_example():
    for market in awkward_markets(3, agents=3):
        truthful = one_swap_each(market)
        replay(market, truthful)
        for agent in market.agents:
            lies = all_misreports(market, agent, KINDS)
            best = max((utility(market, one_swap_each(lie.applied(market)), agent) for lie in lies), default=0)
            assert best <= utility(market, truthful, agent)


@pytest.mark.skipif(not shutil.which("node"), reason="needs node")
def test_the_javascript_example_is_the_python_one():
    markets = list(awkward_markets(50))
    expected = [freeze(one_swap_each(market)) for market in markets]
    assert any(expected)
    assert list(map(freeze, answers(["node", EXAMPLES / "one_swap_each.js"], markets))) == expected


def test_trademaximizer_finds_a_largest_static_execution(trademaximizer):
    markets = list(awkward_markets(8))
    for market, execution in zip(markets, answers(trademaximizer, markets), strict=True):
        replay(market, freeze(execution))
        assert welfare(execution) == static_optimum(market)


def test_trademaximizer_rewards_a_hidden_want(trademaximizer):
    market = Market(
        {user: [user] for user in "ABCDE"}, {"A": [*"CDE"], "B": [*"AC"], "C": ["B"], "D": [*"AC"], "E": ["A"]}
    )
    executions = answers(trademaximizer, [market, market.with_report("D", ["D"], ["A"])])
    assert [utility(market, execution, "D") for execution in executions] == [0, 1]


def test_the_trademaximizer_adapter_asks_for_its_jar(tmp_path):
    command = [sys.executable, EXAMPLES / "trademaximizer.py", tmp_path / "none.jar"]
    run = subprocess.run(command, input="", capture_output=True, text=True)
    assert (run.returncode, run.stderr.startswith("Give the path of TradeMaximizer's jar")) == (1, True)


def most_in_short_cycles(market, offers):
    if not offers:
        return 0
    first, *rest = offers
    best = most_in_short_cycles(market, rest)
    for others in (*permutations(rest, 1), *permutations(rest, 2)):
        ring = [first, *others]
        if all(ring[at - 1][1] in market.wants[agent] for at, (agent, _) in enumerate(ring)):
            best = max(best, len(ring) + most_in_short_cycles(market, [pair for pair in rest if pair not in others]))
    return best


def test_kep_solver_finds_the_most_trades_in_short_cycles(kep_solver):
    markets = list(awkward_markets(15))
    for market, execution in zip(markets, answers(kep_solver, markets), strict=True):
        replay(market, freeze(execution))
        offers = [(agent, item) for agent in market.agents for item in market.owns[agent]]
        assert all(len(cycle) <= 3 for cycle in execution)
        assert welfare(execution) == most_in_short_cycles(market, offers)


def test_kep_solver_gives_the_known_answers(kep_solver, data):
    pools = [read_market(data / f"kidney/00036-000000{pool}.wmd").market for pool in ("01", "11", "31")]
    assert list(map(welfare, answers(kep_solver, pools))) == [4, 12, 22]


@pytest.mark.parametrize("tool", ["trademaximizer", "kep_solver"])
def test_the_adapters_decline_copies(tool, request):
    [answer] = answers(request.getfixturevalue(tool), [Market({"a": ["x"], "b": ["x"]}, {})])
    assert answer == {"declined": "an item has several owners"}
