"""The searches of large markets, untidy names and Hypothesis's draws, in this process."""

import math
import random
import sys
from functools import partial
from itertools import count
from types import SimpleNamespace

import pytest

from auditor.calls import caller as calling
from auditor.calls.caller import Caller, CallLimits
from auditor.calls.failures import Failure
from auditor.engines.sample import pace
from auditor.engines.sample.climbing import Climb, leap
from auditor.engines.sample.constants import constants_in, values_in_code
from auditor.engines.sample.drawing import explore_drawn
from auditor.engines.sample.explorer import Trail, explore
from auditor.engines.sample.naming import explore_names
from auditor.engines.sample.trial import try_hard_markets
from auditor.findings.shrinking import Shrinker
from auditor.properties import PROPERTIES
from auditor.tasks.results import Goal, TaskResult
from auditor.tasks.runner import CaseRunner
from benchmarks.detection.planted import PLANTED
from mechanisms import Declined, Market, Mechanism, Setting
from mechanisms.solvers.dynamic import optimum
from mechanisms.solvers.static import largest
from strategies.kinds import KINDS
from strategies.large import GROWTHS, IDLE, TENSE
from strategies.layout import PLACES

BUGS = {bug.mechanism.name: bug for bug in PLANTED}


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    """The time by which calls are measured. It moves only when a test's mechanism moves it."""
    clock = SimpleNamespace(now=0.0, time=lambda: clock.now)
    monkeypatch.setattr(calling, "time", clock)
    monkeypatch.setattr(pace, "_waits", count().__next__)
    return clock


def runner_for(mechanism, *names):
    mechanism = mechanism if isinstance(mechanism, Mechanism) else Mechanism(mechanism)
    goals = {name: Goal(tuple(KINDS)) for name in ("feasible", *names)}
    return CaseRunner(Caller(mechanism, CallLimits(math.inf), mechanism.ratio), goals, TaskResult())


def shrunk(runner):
    finding, caller = runner.result.findings[0], runner_for(runner.caller.mechanism).caller
    prop = PROPERTIES[finding.property]
    shrinker = Shrinker(prop, caller, prop.judge(finding.case, caller))
    shrinker.run(rename=True)
    assert shrinker.minimal
    return shrinker


@pytest.mark.parametrize(
    ("name", "grown"),
    [
        ("top_cycles_when_large", "agents"),
        ("quick_ties_above_a_hundred", "agents"),
        ("full_last_page_lost", "agents"),
        ("first_page_of_wants", "wants of one agent"),
        ("twenty_bidders_an_item", "wanters of one item"),
        ("swaps_in_large_components", "agents in one component"),
        ("fifteen_rounds", "rounds of re-trading"),
    ],
)
def test_a_climb_finds_a_cut_off_and_shrinks_to_it(name, grown):
    bug = BUGS[name]
    runner, numbers = runner_for(bug.mechanism, bug.property), constants_in(values_in_code(bug.mechanism.function))[0]
    for number in (number for number, growth in enumerate(GROWTHS) if growth.count == grown):
        Climb("seed", number, numbers, 1)(runner)
    shrinker = shrunk(runner)
    assert len(shrinker.best.market.agents) <= bug.min_agents and not shrinker.remark


def test_a_lie_that_pushes_a_market_past_a_cut_off_is_found_without_knowing_it():
    runner = runner_for(BUGS["two_solvers_by_wants"].mechanism, "strategyproof")
    Climb("seed", GROWTHS.index(TENSE), [], 1)(runner)
    assert sorted(market.want_count > 400 for market in runner.result.findings[0].case.markets) == [False, True]


def test_a_mechanism_with_dear_calls_takes_long_strides(clock):
    def dear(market):
        clock.now += 0.1
        return largest(market)

    reached, _, hindrance = Climb("seed", GROWTHS.index(IDLE), [], 1.5)(runner_for(dear, "strategyproof"))
    assert (reached, hindrance) == (300, "slow") and clock.now < 2


def test_lack_of_memory_is_not_taken_for_slowness(clock):
    def hungry(market):
        if len(market.agents) > 20:
            raise MemoryError
        return largest(market)

    reached, _, hindrance = Climb("seed", GROWTHS.index(IDLE), [20], 1.5)(runner_for(hungry, "strategyproof"))
    assert (reached, hindrance) == (20, "memory")


def test_a_quick_sound_mechanism_climbs_to_the_top():
    runner = runner_for(largest, "strategyproof", "static-optimal")
    assert Climb("seed", GROWTHS.index(TENSE), [40], 1)(runner) == (300, 0, "")
    assert not runner.result.findings and runner.result.spot_checks


@pytest.mark.parametrize(
    "seconds",
    [lambda n: 1e-6 * 2**n, lambda n: 1e-9 * 2**n, lambda n: 1e-5 * 1.2**n, lambda n: 1e-5 * n**2],
)
def test_a_slow_mechanism_stops_before_a_long_wait(clock, seconds):
    waits = []

    def slow(market):
        waits.append(seconds(len(market.agents)))
        clock.now += waits[-1]
        return largest(market)

    runner = runner_for(slow, "strategyproof")
    reached, _, reason = Climb("seed", GROWTHS.index(IDLE), [], 1.5)(runner)
    assert 16 <= reached < 300 and reason == "slow" and max(waits) <= 0.3 and sum(waits) < 3
    assert not runner.result.findings and not runner.result.ceiling


def test_one_slow_call_changes_nothing_in_the_record(clock):
    def hiccup(market):
        clock.now += len(market.agents) == 50 and not clock.now
        return largest(market)

    runners = [runner_for(function, "strategyproof") for function in (hiccup, largest)]
    assert [Climb("seed", GROWTHS.index(IDLE), [], 1.5)(runner) for runner in runners] == [(300, 0, "")] * 2
    assert clock.now and runners[0].result == runners[1].result and runners[0].caller.calls == runners[1].caller.calls


def test_a_time_out_of_a_mechanism_known_to_be_slow_only_ends_the_climb():
    runner = runner_for(largest)
    climb = Climb("seed", GROWTHS.index(IDLE), [], 1, known_slow=True)
    markets = [IDLE.market("seed", 32, place, Setting()).market for place in PLACES]
    runner.caller.fatal = {hash(market): Failure("timeout", "gives no answer") for market in markets}
    assert climb(runner) == (31, 0, "timeout") and not runner.result.findings and not runner.result.ceiling


def test_a_leap_finds_the_fallback_of_a_slow_mechanism():
    runner = runner_for(BUGS["brute_force_then_top_cycles"].mechanism, "static-optimal")
    runner.result.ceiling = ceiling = frozenset({(10, 10)})
    leap("seed", 23, runner)
    assert runner.result.findings and runner.result.ceiling == ceiling


def test_a_leap_does_not_accuse_a_table_that_cannot_be_built():
    runner = runner_for(lambda market: [0] * (1 << len(market.agents)) and largest(market))
    assert leap("seed", 101, runner)[0] == 0
    runner.finish()
    assert not runner.result.findings


def test_a_fussy_mechanism_is_not_accused():
    def fussy(market):
        if not 0 < len(market.agents) <= 50 or not all(map(str.isalnum, market.agents)):
            raise Declined("not this one")
        return largest(market)

    runner = runner_for(fussy, "strategyproof", "static-optimal")
    assert Climb("seed", GROWTHS.index(IDLE), [], 1)(runner) == (50, 0, "declined")
    explore_names("seed", [], range(60), math.inf, runner)
    assert not runner.result.findings


def test_an_exact_solver_that_gives_up_is_spared_most_hard_markets():
    given_up = []

    def exact(market):
        if not (best := optimum(market, 8)).exact:
            given_up.append(market)
            raise Declined("too hard")
        return best.execution

    assert try_hard_markets("seed", runner_for(exact, "pareto")) == "not quick" and len(given_up) == 1
    assert try_hard_markets("seed", runner_for(largest, "pareto")) == "quick"
    for takes_hard in (False, True):
        given_up.clear()
        explore("seed", 800, None, Trail(takes_hard=takes_hard), math.inf, runner_for(exact, "pareto"))
        assert any(market.want_count > 22 for market in given_up) == takes_hard


@pytest.mark.parametrize("bug", [bug for bug in PLANTED if bug.theme == "names"], ids=lambda bug: bug.mechanism.name)
def test_a_bug_of_names_is_found_and_the_names_are_remarked_on(bug):
    runner = runner_for(bug.mechanism, bug.property)
    explore_names("seed", constants_in(values_in_code(bug.mechanism.function))[1], range(600), math.inf, runner)
    shrinker = shrunk(runner)
    assert len(shrinker.best.market.agents) <= 4 and "matter" in shrinker.remark


def test_the_empty_market_is_tried():
    runner = runner_for(BUGS["nobody_in_the_market"].mechanism)
    explore_names("seed", [], range(1), math.inf, runner)
    assert shrunk(runner).best.market.agents == ()


def test_hypothesis_leaves_the_mechanism_its_recursion_limit_and_its_randomness():
    limits, draws, before = set(), [], sys.getrecursionlimit()

    def watching(market):
        limits.add(sys.getrecursionlimit())
        draws.append(random.random())
        return []

    sys.setrecursionlimit(54_321)
    try:
        for work in [partial(explore_drawn, "seed", 10, math.inf)] * 2:
            work(runner_for(watching))
    finally:
        sys.setrecursionlimit(before)
    assert limits == {54_321} and len(set(draws)) == len(draws) > 10


def test_a_name_that_matters_only_on_large_markets_is_found():
    def indexed(market):
        spelling = {item.lower(): item for item in market.items}
        wants = {a: {spelling[item.lower()] for item in market.wants[a]} - market.owns[a] for a in market.agents}
        return largest(Market(market.owns, wants) if len(market.agents) > 40 else market)

    runner = runner_for(indexed)
    Climb("seed", next(at for at, growth in enumerate(GROWTHS) if growth.untidy), [], 1)(runner)
    assert [finding.property for finding in runner.result.findings] == ["feasible"]


def test_a_table_for_each_set_of_items_is_no_fault():
    def tabled(market):
        if len(market.items) > 24:
            raise MemoryError
        return largest(market)

    runner = runner_for(tabled)
    runner.answer(Market({"a": [f"x{n}" for n in range(25)]}, {}))
    runner.finish()
    assert not runner.result.findings and runner.result.excuses
