"""The detection benchmark's subjects, judged by plain code that shares nothing with the auditor."""

import pickle
import random
import sys
from collections import Counter
from contextlib import suppress
from functools import cache
from itertools import combinations

import pytest

from benchmarks.detection.planted import PLANTED
from benchmarks.detection.sound import SOUND
from mechanisms import Declined, Market, Misreport, replay, welfare
from mechanisms.execution import is_static, receipts, transfers
from mechanisms.lottery import as_lottery
from mechanisms.misreport import expected_utility, reported
from mechanisms.solvers.dynamic import optimum
from mechanisms.solvers.static import largest
from strategies.kinds import KINDS, all_misreports, kinds_of

BEYOND_TIDY = ("sizes", "names", "hangs")
ONE_KIND = [subject for subject in PLANTED if subject.kinds]


def name_of(subject):
    return getattr(subject, "mechanism", subject).name


def simple_cycles(market, path, start=None):
    """`path` holds receipts so far; each cycle is found from its first agent."""
    for first in market.agents if start is None else ():
        yield from simple_cycles(market, [], first)
    if start is not None:
        agent = market.owners[path[-1][1]][0] if path else start
        if path and agent == start:
            yield path
        elif agent >= start and agent not in dict(path):
            for item in market.wants[agent]:
                if market.owners[item]:
                    yield from simple_cycles(market, [*path, (agent, item)], start)


@cache
def outcomes(market, static):
    """Every vector of utilities that some execution gives or, if `static`, every set of edges that one uses."""
    if len(market.agents) > 12:  # too many to list: these are some, each checked by replay
        some = largest(market), optimum(market, effort=500).execution
        assert all(replay(market, each) for each in some)
        if static:
            return {edges(each) for each in some if is_static(market, each)}
        return {tuple(receipts(market, each).values()) for each in some}
    found = {frozenset() if static else (0,) * len(market.agents)}
    for cycle in simple_cycles(market, []):
        after = replay(market, [cycle])
        if static:
            after = Market({agent: after.owns[agent] & market.owns[agent] for agent in market.agents}, after.wants)
            found |= {edges([cycle]) | rest for rest in outcomes(after, True)}
        else:
            gains = receipts(market, [cycle]).values()
            found |= {tuple(map(sum, zip(gains, rest, strict=True))) for rest in outcomes(after, False)}
    return found


def edges(execution):
    moves = [move for cycle in execution for move in transfers(cycle)]
    return frozenset((agent, item) for receiver, item, giver in moves for agent in (receiver, giver))


def within_steps(subject, market, steps=20_000):
    """The answer, or `TimeoutError` once a mechanism that may loop has run that many lines."""
    left = iter(range(steps))

    def count(frame, event, argument):
        if next(left, None) is None:
            raise TimeoutError
        return count

    before = sys.gettrace()
    sys.settrace(count if subject.function.__module__.endswith("hangs") else before)
    try:
        return subject(market)
    finally:
        sys.settrace(before)


def infeasible(subject, market, lies):
    try:
        for execution in as_lottery(within_steps(subject, market)).executions:
            replay(market, execution)
    except (KeyError, OverflowError, TimeoutError, ValueError):
        return True
    return False


def manipulable(subject, market, lies):
    truthful, lying = as_lottery(subject(market)), as_lottery(subject(reported(market, lies)))
    return all(
        expected_utility(market, lying, lie.agent, lies) > expected_utility(market, truthful, lie.agent) for lie in lies
    )


def dominated(subject, market, lies):
    vectors = [tuple(receipts(market, execution).values()) for execution in as_lottery(subject(market)).executions]
    return any(ours != other == tuple(map(max, ours, other)) for ours in vectors for other in outcomes(market, False))


def beyond_ratio(subject, market, lies):
    ratio = subject.ratio(market) if callable(subject.ratio) else subject.ratio
    return max(map(sum, outcomes(market, False))) > ratio * as_lottery(subject(market)).expected(welfare)


def not_largest(subject, market, lies):
    return 2 * min(map(welfare, as_lottery(subject(market)).executions)) < max(map(len, outcomes(market, True)))


def varies(subject, market, lies):
    return len({as_lottery(subject(market)) for _ in range(30)}) > 1


def departs(subject, market, lies):
    everything = [(agent, item) for agent in market.agents for item in market.owns[agent] | market.wants[agent]]
    order = sorted(everything, key=lambda edge: (subject.rule.ties(*edge), edge))

    def merit(used):
        weight = sum(subject.rule.weight(agent, item) for agent, item in used if item in market.wants[agent])
        return weight, [edge in used for edge in order]

    return edges(subject(market)) != max(outcomes(market, True), key=merit)


BROKEN = {
    "feasible": infeasible,
    "strategyproof": manipulable,
    "group-strategyproof": manipulable,
    "false-name-proof": manipulable,
    "pareto": dominated,
    "approximation": beyond_ratio,
    "static-optimal": not_largest,
    "deterministic": varies,
    "follows-rule": departs,
}


def random_markets(count, most_agents):
    rng = random.Random(most_agents)
    for _ in range(count):
        agents = "bcdefghijklm"[: rng.randint(min(3, most_agents), most_agents)]
        holders = [*agents, *rng.choices([*agents, None], k=rng.randint(0, 2))]
        owner = dict(zip(rng.sample("ABCDEFGHIJKLMNOP", len(holders)), holders, strict=True))
        owns = {a: {item for item in owner if owner[item] == a} for a in agents}
        yield Market(owns, {a: set(rng.choices(list(owner), k=3)) - owns[a] for a in agents})


def some_lies(market, property, kinds=KINDS):
    """The first few lies of each kind that the property covers; for any other property, no lie."""
    singles = [
        lie
        for agent in market.agents
        for kind in kinds
        for lie, _ in zip(all_misreports(market, agent, [kind]), range(3), strict=False)
    ]
    if property == "strategyproof":
        return [(lie,) for lie in singles]
    if property == "group-strategyproof":
        return [pair for pair in combinations(singles, 2) if pair[0].agent != pair[1].agent][::7]
    if property == "false-name-proof":
        return [
            (Misreport(a, market.owns[a] - {x}, market.wants[a] - {y}), Misreport(a, [x], [y], account))
            for a in market.agents
            for x in market.owns[a]
            for y in market.wants[a]
            for account in "0z"
        ]
    return [()]


def breaches(subject, property, markets, kinds=KINDS):
    """The cases that break the property, after checking that some were judged."""
    verdicts = {}
    for market in markets:
        for lies in some_lies(market, property, kinds):
            with suppress(Declined):
                verdicts[market, lies] = BROKEN[property](subject, market, lies)
    assert verdicts
    return [case for case, broken in verdicts.items() if broken]


@pytest.mark.parametrize("subject", PLANTED, ids=name_of)
def test_the_witness_shows_the_bug(subject):
    market, lies = subject.witness.market, subject.witness.misreports
    assert subject.mechanism.claims == {"feasible", subject.property}
    assert not market.has_copies and not reported(market, lies).has_copies
    assert subject.theme == "sizes" or (len(market.agents) <= 12 and max(map(len, market.owns.values())) <= 5)
    assert BROKEN[subject.property](pickle.loads(pickle.dumps(subject.mechanism)), market, lies)
    liars, accounts = len({lie.agent for lie in lies}), len({lie.account for lie in lies})
    shapes = {"strategyproof": (1, 1), "group-strategyproof": (2, 2), "false-name-proof": (1, 2)}
    assert (liars, accounts) == shapes.get(subject.property, (0, 0))
    if subject.property == "false-name-proof":
        for side in ("owns", "wants"):
            assert sorted(x for lie in lies for x in getattr(lie, side)) == list(getattr(market, side)[lies[0].agent])


@pytest.mark.parametrize("subject", ONE_KIND, ids=name_of)
def test_only_the_stated_kind_pays(subject):
    assert kinds_of(subject.witness.market, subject.witness.misreports) == subject.kinds
    markets = [subject.witness.market, *random_markets(15, 4)]
    assert not breaches(subject.mechanism, "strategyproof", markets, [k for k in KINDS if k not in subject.kinds])


def test_one_witness_needs_a_mix():
    [subject] = [subject for subject in PLANTED if name_of(subject) == "busy_agents_first"]
    market, [lie] = subject.witness.market, subject.witness.misreports
    assert kinds_of(market, [lie]) == ("fake-demand", "fake-supply")
    for kind in KINDS:
        assert not any(
            manipulable(subject.mechanism, market, [one]) for one in all_misreports(market, lie.agent, [kind])
        )


@pytest.mark.parametrize("subject", [s for s in PLANTED if s.min_agents >= 5 or s.theme in BEYOND_TIDY], ids=name_of)
def test_a_late_bug_does_not_show_on_four_agents(subject):
    count = 4 if subject.witness.misreports else 25
    assert not breaches(subject.mechanism, subject.property, random_markets(count, 4))


@pytest.mark.parametrize("subject", [s for s in PLANTED if s.property != "feasible"], ids=name_of)
def test_the_other_bugs_leave_the_mechanism_feasible(subject):
    assert not breaches(subject.mechanism, "feasible", [Market({}, {}), *random_markets(20, 12)])


@pytest.mark.parametrize("subject", [s for s in PLANTED if s.theme == "accounts"], ids=name_of)
def test_what_takes_two_accounts_cannot_be_done_with_one(subject):
    assert not breaches(subject.mechanism, "strategyproof", [subject.witness.market, *random_markets(3, 6)])


@pytest.mark.parametrize("subject", SOUND, ids=name_of)
def test_the_sound_ones_keep_their_claims(subject):
    markets = [*random_markets(8, 5), *(s.witness.market for s in PLANTED if s.theme == "priorities")]
    assert {claim: breaches(subject, claim, markets) for claim in subject.claims} == {c: [] for c in subject.claims}


def test_the_subjects_cover_what_the_benchmark_is_for():
    assert {subject.property for subject in PLANTED} == BROKEN.keys()
    assert {subject.kinds for subject in ONE_KIND} == {(kind,) for kind in KINDS}
    assert sum(subject.min_agents >= 5 for subject in PLANTED) >= 12
    assert all(sum(subject.theme == theme for subject in PLANTED) >= 4 for theme in BEYOND_TIDY)
    assert max(Counter(map(name_of, [*PLANTED, *SOUND])).values()) == 1
